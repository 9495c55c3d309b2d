import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { test } from "@playwright/test";
import { findBrowser } from "../../scripts/find-browser.mjs";
import { freePort } from "../../scripts/free-port.mjs";
import { createStorage, productionSecrets, runScript } from "../support/app-process.ts";
import { expect, expectHeading, fillIn, password } from "../support/test.ts";

// The package as a user gets it: installed outside the checkout, from the registry's other packages. Needs the network.
test.describe.configure({ mode: "serial" });
const outside = mkdtempSync(join(tmpdir(), "flametrench-hosts-"));
const host = join(outside, "host");
let tarball;
test.afterAll(() => rmSync(outside, { recursive: true }));

async function sh(cwd, command, env = {}) {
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

function write(files) {
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(host, file)), { recursive: true });
    writeFileSync(join(host, file), text);
  }
}

async function signUpAndMakeOrg(page, base) {
  await page.goto(`${base}/new-org`);
  await page.getByRole("link", { name: "Sign up" }).click();
  await expectHeading(page, "Create your account");
  await fillIn(page, { Name: "Ana", Email: "ana@example.com", Password: password }, "Create account");
  await expectHeading(page, "Create an organization");
  await fillIn(page, { Name: "Acme" }, "Create organization");
  await expect(page).toHaveURL(`${base}/orgs/acme`);
  await expect(page.getByText("You can manage this organization.")).toBeVisible();
}

async function scriptBytesOf(page, url) {
  const html = await (await page.request.get(url)).text();
  let bytes = 0;
  for (const path of new Set(html.match(/static\/chunks\/[^"\\]+\.js/g)))
    bytes += (await (await page.request.get(new URL(`/_next/${path}`, url).href)).body()).length;
  return bytes;
}

test("publint and arethetypeswrong find nothing in the tarball", async () => {
  if (!process.env.ALREADY_BUILT) await sh(".", "npm run build:package");
  await sh(".", `npm pack --ignore-scripts --pack-destination ${outside}`);
  tarball = join(outside, `flametrench-${JSON.parse(readFileSync("package.json", "utf8")).version}.tgz`);
  expect(await sh(".", `npx publint run ${tarball} --strict`)).toContain("All good");
  // It exits 1 on a problem. The package is ESM only, which .attw.json tells it.
  expect(await sh(".", `npx attw ${tarball}`)).toMatch(/"flametrench"\s+node16 \(from ESM\): 🟢/);
  expect(await sh(".", `tar -tzf ${tarball}`)).toMatch(/drizzle\/0000.*\.sql/);
  expect(await sh(".", `tar -xzOf ${tarball} package/dist/components/ui/form.js`)).toMatch(
    /^"use client";[\s\S]*sourceMappingURL/,
  );
});

test("init makes a new create-next-app sign people up, built by Turbopack on the embedded database", async ({
  page,
}) => {
  await sh(
    outside,
    "npx --yes create-next-app@15 host --yes --ts --tailwind --app --no-eslint --no-src-dir --turbopack --use-npm --skip-install --disable-git",
  );
  // Its layout fetches fonts from Google, which a build here must not depend on.
  const layout = readFileSync(join(host, "app/layout.tsx"), "utf8");
  write({
    "app/layout.tsx": layout.replace(/import .*next\/font.*/, "").replace(/Geist\w*\(\{[^}]*\}\)/g, '{ variable: "" }'),
    "app/plain/page.tsx": "export default function Page() { return <p>plain</p>; }",
    "app/guarded/page.tsx": `import { check, currentUser } from "@/flametrench";
      export default async function Page() { return <p>{(await currentUser())?.email} {String(await check("view", "org", "x"))}</p>; }`,
  });
  await sh(host, `npm install ${tarball} && npx flametrench init`);
  expect(await sh(host, "npx flametrench init")).toContain("Nothing to add");
  expect(await sh(host, "npm run build")).not.toMatch(/warning/i);

  const PORT = String(await freePort());
  const env = { ...productionSecrets, PORT, DATABASE_URL: "", FLAMETRENCH_BASE_URL: `http://localhost:${PORT}` };
  await expect(sh(host, "npx flametrench doctor --production", env)).rejects.toThrow("Run: flametrench migrate");
  await sh(host, "npx flametrench migrate");
  const app = await runScript("start", env, host);
  try {
    await signUpAndMakeOrg(page, (await app.healthy()).url);
    await page.screenshot({ path: ".scratch/screens/init-org.png" });
    await page.getByRole("link", { name: "Members" }).click();
    await expectHeading(page, "Members");
    await page.screenshot({ path: ".scratch/screens/init-members.png" });
    await page.goto(`${app.url}/guarded`);
    await expect(page.getByText("ana@example.com false")).toBeVisible();
    const [plain, guarded] = [
      await scriptBytesOf(page, `${app.url}/plain`),
      await scriptBytesOf(page, `${app.url}/guarded`),
    ];
    console.log(`JavaScript: ${plain} bytes on a plain page, ${guarded} on a guarded one.`);
    expect(plain).toBeGreaterThan(100_000);
    expect(guarded - plain).toBeLessThan(5000);
    expect(await sh(host, "npx flametrench doctor --production", env)).toContain("The running app has this model");
  } finally {
    await app.stop();
  }
});

test("only the clients and the hooks can be bundled for a browser", async () => {
  const bundle = (entry) =>
    sh(
      host,
      `echo 'export * from "flametrench${entry}"' | ${resolve("node_modules/.bin/esbuild")} --bundle --format=esm --external:next --external:react`,
    );
  for (const entry of ["", "/next", "/providers", "/components", "/admin", "/sso", "/service", "/testing"])
    await expect(bundle(entry)).rejects.toThrow("is-server-only");
  for (const entry of ["/client", "/react", "/spa", "/spa/react"])
    expect(await bundle(entry)).not.toMatch(/node_modules\/(zod|drizzle-orm)/);
});

test("it works with webpack, src/, a basePath, the host's middleware and Drizzle, as a standalone build @slow", async ({
  page,
}) => {
  for (const ours of ["app/(flametrench)", "app/api", "app/guarded", "flametrench.ts", "middleware.ts", ".next"])
    rmSync(join(host, ours), { recursive: true });
  mkdirSync(join(host, "src"));
  renameSync(join(host, "app"), join(host, "src/app"));
  write({
    "next.config.ts":
      'export default { basePath: "/shop", output: "standalone", typescript: { ignoreBuildErrors: true } };',
    "src/middleware.ts": "export default function middleware() {}",
  });
  expect(await sh(host, "npx flametrench init")).toContain("src/middleware.ts is yours");
  write({
    "src/flametrench.ts": `import { drizzle } from "drizzle-orm/postgres-js";\nimport postgres from "postgres";\n${readFileSync(
      join(host, "src/flametrench.ts"),
      "utf8",
    ).replace(
      "{ model }",
      "{ model, database: drizzle(postgres(process.env.SHOP_DATABASE!)) }",
    )}export const { middleware } = forNext(ft);`,
    "src/middleware.ts": `import type { NextRequest } from "next/server";
      import { middleware as flametrench } from "./flametrench";
      export default function middleware(request: NextRequest) {
        const response = flametrench(request);
        response.headers.set("x-shop", "open");
        return response;
      }
      export const config = { runtime: "nodejs" };`,
  });
  expect(await sh(host, "npm install drizzle-orm postgres@3 && npx next build")).not.toMatch(/warning/i);

  const storage = await createStorage();
  const SHOP_DATABASE = storage.env.DATABASE_URL;
  await sh(host, "npx flametrench migrate", { SHOP_DATABASE });
  // Moved away, so that it can lean on no file that the build did not copy.
  const alone = join(outside, "alone");
  renameSync(join(host, ".next/standalone"), alone);
  cpSync(join(host, ".next/static"), join(alone, ".next/static"), { recursive: true });
  writeFileSync(join(alone, "package.json"), JSON.stringify({ scripts: { start: "node server.js" } }));
  const app = await runScript(
    "start",
    { ...productionSecrets, SHOP_DATABASE, DATABASE_URL: "", HOSTNAME: "localhost" },
    alone,
  );
  try {
    await signUpAndMakeOrg(page, `${(await app.healthy("/shop")).url}/shop`);
    expect((await page.reload()).headers()["x-shop"]).toBe("open");
    expect(existsSync(join(alone, ".flametrench"))).toBe(false);
  } finally {
    await app.stop();
    await storage.remove();
  }
});

test("it installs from a git URL, and runs in plain Node without Next.js", async () => {
  const plain = join(outside, "plain");
  mkdirSync(plain);
  await sh(plain, `npm init --yes && npm install git+file://${resolve(".")}`);
  expect(existsSync(join(plain, "node_modules/next"))).toBe(false);
  const program = `import { createFlametrench } from "flametrench";
    const ft = createFlametrench({ database: "memory://" });
    console.log((await ft.identity.createUser()).id);
    await ft.close();`;
  expect(await sh(plain, `node --input-type=module --eval '${program}'`)).toMatch(/^usr_/);
});

test("a host's tables compile and run on its own, older Drizzle, of which there is one copy", async () => {
  const app = join(outside, "drizzle");
  cpSync(join(import.meta.dirname, "drizzle-host"), app, { recursive: true });
  await sh(app, `npm install ${tarball} drizzle-orm@0.43.0`);
  // Every other test runs on the newest.
  for (const version of ["0.43.0", "0.44"]) {
    await sh(app, `npm install drizzle-orm@${version}`);
    expect((await sh(app, "npm ls drizzle-orm --all --parseable")).trim().split("\n")).toHaveLength(1);
    await sh(app, resolve("node_modules/.bin/tsc"));
    const storage = await createStorage();
    const output = await sh(app, "node host.js", storage.env).finally(storage.remove);
    const sources = ["embedded", "PGlite", "URL", "Postgres.js", "pg"];
    expect(output.trim().split("\n"), version).toEqual(sources.map((source) => `${source}: shared`));
  }
});

test("create writes a repository whose tests pass, the one in a browser too", async () => {
  const author = { GIT_AUTHOR_NAME: "Test", GIT_COMMITTER_NAME: "Test", EMAIL: "test@example.com" };
  await sh(host, "npx flametrench create ../acme-notes", author);
  const project = join(outside, "acme-notes");
  await expect(sh(host, "npx flametrench create ../acme-notes")).rejects.toThrow("is not empty");
  expect(readFileSync(join(project, "flametrench.ts"), "utf8")).toContain('appName: "Acme Notes"');
  expect(await sh(project, "npm test")).toMatch(/2 passed/);
  const env = { CHROMIUM_PATH: findBrowser(), PORT: String(await freePort()) };
  expect(await sh(project, "npm run build && npm run test:browser", env)).toMatch(/1 passed/);
  expect(await sh(project, "git status --short && git log --format=%s")).toBe("Start from the Flametrench example\n");
});
