import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline/promises";
import { Command } from "commander";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import { type HostApp, readHostApp } from "./host-app.ts";
import { type PlannedFile, planFiles } from "./init-files.ts";
import { findConfig } from "./load-instance.ts";
import { type Manifest, ownManifest, run, vendoredTarball, vendorInto } from "./own-package.ts";

const managerByLockfile = { "pnpm-lock.yaml": "pnpm", "yarn.lock": "yarn", "bun.lock": "bun", "bun.lockb": "bun" };

export const middlewareAdvice =
  'Give it runtime: "nodejs", and where it has NextResponse.next(), call what createMiddleware() of "flametrench/middleware" returns. ' +
  "Until then the session cookie is not extended, and sign-in does not return to the page that asked for it.";

export const initCommand = new Command("init")
  .description("add sign-in, organizations and check() to the Next.js app in this folder")
  .option("--admin", "also mount the operators' UI at /admin")
  .option("--dry-run", "only show what would change")
  .option("-y, --yes", "do not ask first")
  .action((options: InitOptions) => init(process.cwd(), options));

interface InitOptions {
  admin?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

export async function init(folder: string, { admin, dryRun, yes }: InitOptions): Promise<void> {
  const host = readHostApp(folder);
  const { dependencies, devDependencies }: Manifest = JSON.parse(host.read("package.json"));
  const installed = { ...devDependencies, ...dependencies };
  requireSupportedNext(installed.next);

  const planned = planFiles(host, findConfig(folder), admin);
  const isNew = ({ file, takenBy }: PlannedFile): boolean => !takenBy && !existsSync(join(folder, file));
  const added = planned.filter(isNew);
  for (const each of planned) console.log(`  ${isNew(each) ? "add " : "keep"}  ${each.takenBy ?? each.file}`);
  const manager = Object.entries(managerByLockfile).find(([file]) => existsSync(join(folder, file)))?.[1] ?? "npm";
  const install = ["add", `./${vendoredTarball}`];
  // The other managers install a peer by themselves.
  if (manager === "yarn" && !installed["drizzle-orm"])
    install.push(`drizzle-orm@${ownManifest.devDependencies?.["drizzle-orm"]}`);
  if (!installed.flametrench) console.log(`  add   ${vendoredTarball}\n  run   ${manager} ${install.join(" ")}`);
  for (const line of adviceFor(host, planned)) console.log(`\n${line}`);

  if (added.length === 0 && installed.flametrench) return console.log("\nNothing to add.");
  if (dryRun || !(yes || (await confirmed()))) return console.log("\nNothing was changed.");
  if (!installed.flametrench) {
    vendorInto(folder);
    if (!run(manager, install, folder))
      throw invalidSetup(`${manager} could not install the package: see above. Then run init again.`);
  }
  for (const { file, text } of added) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text, { flag: "wx" });
  }
  console.log(
    `\nDone. Start the app and open ${host.basePath ?? ""}/new-org. Before you deploy: flametrench doctor --production`,
  );
}

function requireSupportedNext(range: string | undefined): void {
  if (!range) throw invalidSetup("package.json does not depend on next.");
  const [, major, minor] = /^([\^~]?\d+)\.(\d+)/.exec(range) ?? [];
  // Middleware runs on Node.js from 15.5. A tag such as "latest" tells nothing, and is left to the peer dependency.
  if (major && major !== "^15" && (major.replace("~", "") !== "15" || Number(minor) < 5))
    throw invalidSetup(`Flametrench needs Next.js 15.5, and this app has ${range}. Run: npm install next@15`);
}

function adviceFor(host: HostApp, planned: PlannedFile[]): string[] {
  const isForeign = (file: string | undefined): boolean =>
    file !== undefined && !host.read(file).includes("flametrench");
  const routes = new Set(
    planned.map(({ takenBy }) => takenBy).filter((file) => file !== host.middleware && isForeign(file)),
  );
  return [
    ...(isForeign(host.middleware) ? [`${host.middleware} is yours. ${middlewareAdvice}`] : []),
    ...[...routes].map(
      (file) =>
        `${file} has an address that ours would take. Render our screen or handlers there, or move it and run init again.`,
    ),
  ];
}

async function confirmed(): Promise<boolean> {
  if (!process.stdin.isTTY) return true;
  const prompt = createInterface({ input: process.stdin, output: process.stdout });
  const answer = await prompt.question("\nGo ahead? [Y/n] ").catch(() => "n");
  prompt.close();
  return /^(y|yes)?$/i.test(answer.trim());
}
