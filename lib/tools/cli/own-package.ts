import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { invalidSetup } from "../../errors/flametrench-error.ts";

export interface Manifest {
  version: string;
  files: string[];
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export const packageRoot = dirname(createRequire(import.meta.url).resolve("flametrench/package.json"));
export const ownManifest: Manifest = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8"));
export const vendoredTarball = `vendor/flametrench-${ownManifest.version}.tgz`;

export function run(command: string, args: string[], cwd: string, output: "inherit" | "ignore" = "inherit"): boolean {
  // On Windows package managers are batch files. Our arguments to them are fixed words.
  const shell = process.platform === "win32" && command !== "git";
  return spawnSync(command, args, { cwd, shell, stdio: ["ignore", output, output] }).status === 0;
}

/** The name on npm is not ours, so a project depends on a copy of the package that is running. */
export function vendorInto(project: string): void {
  if (existsSync(join(project, vendoredTarball))) return;
  const staging = mkdtempSync(join(tmpdir(), "flametrench-"));
  try {
    for (const entry of [...ownManifest.files, "README.md"])
      cpSync(join(packageRoot, entry), join(staging, entry), { recursive: true });
    // Without its scripts, since packing would run the build again.
    writeFileSync(join(staging, "package.json"), JSON.stringify({ ...ownManifest, scripts: undefined }, null, 2));
    if (!run("npm", ["pack"], staging, "ignore")) throw invalidSetup("npm pack failed. Is npm on PATH?");
    mkdirSync(join(project, "vendor"), { recursive: true });
    cpSync(join(staging, `flametrench-${ownManifest.version}.tgz`), resolve(project, vendoredTarball));
  } finally {
    rmSync(staging, { recursive: true });
  }
}
