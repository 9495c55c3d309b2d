// Apps outside the checkout that have the package as a user gets it. One run packs once, and installs each Next.js once.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect } from "@playwright/test";
import { productionSecrets, runScript } from "../support/app-process.ts";

let directory: string | undefined;
let packing: Promise<string> | undefined;
const templates = new Map<number, Promise<string>>();

/** A path in this run's temporary folder. */
export function outside(name = "") {
  if (!directory) {
    directory = mkdtempSync(join(tmpdir(), "flametrench-hosts-"));
    process.on("exit", () => rmSync(directory, { recursive: true, force: true }));
  }
  return join(directory, name);
}

/** Gives what the command printed, and rejects with that if it fails. */
export async function sh(cwd, command, env = {}) {
  const ownOfNpm = Object.keys(process.env).filter((name) => /^npm_(package|lifecycle|config_local)/.test(name));
  const quiet = {
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_prefer_offline: "true",
    NEXT_TELEMETRY_DISABLED: "1",
  };
  const cleared = Object.fromEntries(
    [...ownOfNpm, "DATABASE_URL", "TEST_WORKER_INDEX", "FORCE_COLOR"].map((name) => [name, undefined]),
  );
  const { stdout, stderr } = await promisify(execFile)("sh", ["-c", command], {
    cwd,
    env: { ...process.env, ...cleared, ...quiet, ...env },
  }).catch((error) => Promise.reject(new Error(`${command} failed:\n${error.stdout}${error.stderr}`)));
  return stdout + stderr;
}

export function write(host, files: Record<string, string>) {
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(host, file)), { recursive: true });
    writeFileSync(join(host, file), text);
  }
}

/** The path of the tarball. */
export function pack() {
  packing ??= (async () => {
    if (!process.env.ALREADY_BUILT) await sh(".", "npm run build:package");
    await sh(".", `npm pack --ignore-scripts --pack-destination ${outside()}`);
    return outside(`flametrench-${JSON.parse(readFileSync("package.json", "utf8")).version}.tgz`);
  })();
  return packing;
}

async function installTemplate(major) {
  const name = `next-${major}`;
  await sh(
    outside(),
    `npx --yes create-next-app@${major} ${name} --yes --ts --tailwind --app --no-eslint --no-src-dir --use-npm --skip-install --disable-git`,
  );
  const template = outside(name);
  // Its layout fetches fonts from Google, which a build here must not depend on.
  const layout = readFileSync(join(template, "app/layout.tsx"), "utf8");
  write(template, {
    "app/layout.tsx": layout.replace(/import .*next\/font.*/, "").replace(/Geist\w*\(\{[^}]*\}\)/g, '{ variable: "" }'),
  });
  expect(await sh(template, `npm install ${await pack()}`)).not.toContain("ERESOLVE");
  expect(await sh(template, "npx next --version")).toContain(`v${major}.`);
  return template;
}

/** A new create-next-app with TypeScript and Tailwind, into which the tarball was installed with no flag. */
export async function createHost(name, major: 15 | 16) {
  if (!templates.has(major)) templates.set(major, installTemplate(major));
  const [template, host] = [await templates.get(major), outside(name)];
  cpSync(template, host, { recursive: true, filter: (file) => file !== join(template, "node_modules") });
  // By hard links, since Turbopack follows no symbolic link out of a project.
  await sh(host, `cp -al ${join(template, "node_modules")} node_modules`);
  return host;
}

/** Runs `next build`, and fails on a warning. */
export async function build(host, flags = "", env = {}) {
  const output = await sh(host, `npx next build ${flags}`, env);
  expect(output).not.toMatch(/warning|deprecated/i);
  return output;
}

/** Serves the build while `use` runs, which gets its `url` and `output`. Without DATABASE_URL it is on the embedded database. */
export async function serve(host, env, use, basePath = "") {
  const app = await runScript("start", { ...productionSecrets, DATABASE_URL: "", ...env }, host);
  try {
    await use(await app.healthy(basePath));
  } finally {
    // On SIGTERM Next.js waits for the connections of a browser that is still open.
    await app.stop("SIGKILL");
  }
}
