import { readdirSync, readFileSync } from "node:fs";
import { configDefaults, defineConfig } from "vitest/config";
import { hasSpec } from "./test/spec.ts";

// scripts/test.mjs says which of these were left out, and CI leaves out none.
const leftOut = [
  ...(process.env.DATABASE_URL ? [] : ["**/*.server.test.ts"]),
  ...(hasSpec ? [] : ["**/*.spec-files.test.ts"]),
];
const files = ["lib", "components", "test"]
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`.replaceAll("\\", "/")),
  )
  .filter((file) => file.endsWith(".test.ts") && !/^test\/(released|prisma)\//.test(file));
const replacesModules = (file: string) => /vi\.(mock|resetModules)\(/.test(readFileSync(file, "utf8"));

export default defineConfig({
  oxc: { jsx: { runtime: "automatic" } },
  // For the example app, which imports the package by its name.
  resolve: { tsconfigPaths: true },
  test: {
    exclude: [...configDefaults.exclude, ...leftOut],
    globalSetup: "test/global-setup.ts",
    // Loading the library for each file would take longer than the tests do, so files share it where they can.
    projects: [false, true].map((isolate) => ({
      extends: true,
      test: {
        name: isolate ? "isolated" : "shared",
        isolate,
        include: files.filter((file) => replacesModules(file) === isolate),
      },
    })),
    setupFiles: "test/clean-environment.ts",
    // An embedded database holds about 750 MB.
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
