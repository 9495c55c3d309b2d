// Imports point one way, and the example app sees only what any other app would. docs/development.md draws the layers.

import { readFileSync } from "node:fs";

// A row may import from the rows below it. Within a row, only a circle is refused.
const layers = [
  ["components"],
  ["lib/next", "lib/testing", "lib/tools", "lib/clients", "lib/index\\.ts"],
  ["lib/instance"],
  ["lib/features", "lib/providers"],
  ["lib/http"],
  ["lib/accounts"],
  ["lib/tenancy"],
  ["lib/identity"],
  ["lib/authorization"],
  ["lib/audit", "lib/mail"],
  ["lib/platform"],
  ["lib/db", "lib/input", "lib/schema"],
  ["lib/ids", "lib/errors"],
];
const anyOf = (folders) => `^(${folders.flat().join("|")})(/|$)`;
const inPackage = "^(lib|components)/";
const { paths } = JSON.parse(readFileSync("tsconfig.json", "utf8")).compilerOptions;
const entries = anyOf(
  Object.keys(paths).flatMap((name) => (name.startsWith("flametrench") ? paths[name][0].slice(2) : [])),
);

const rules = {
  "no-circle-of-files": { from: {}, to: { circular: true } },
  "no-circle-of-folders": { scope: "folder", from: {}, to: { circular: true } },
  ...Object.fromEntries(
    layers
      .slice(1)
      .map((row, index) => [
        `${row[0].slice(4)}-imports-no-higher-layer`,
        { from: { path: anyOf(row) }, to: { path: anyOf(layers.slice(0, index + 1)) } },
      ]),
  ),
  "every-folder-has-a-layer": { from: { path: inPackage, pathNot: anyOf(layers) }, to: {} },
  "no-feature-imports-another": {
    from: { path: "^(lib/features/[^/]+)/" },
    to: { path: "^lib/features/", pathNot: "^$1/" },
  },
  "the-conformance-runner-knows-no-server": {
    from: { path: "^lib/tools/conformance/" },
    to: { path: inPackage, pathNot: "^lib/tools/conformance/" },
  },
  "the-core-runs-without-next-and-react": {
    from: { path: "^lib/", pathNot: "^lib/(next|clients/relying-party)/" },
    to: { path: "^node_modules/(@types/)?(next|react)(-dom)?/" },
  },
  "the-middleware-loads-next-to-nothing": {
    from: { path: "^lib/next/create-middleware\\.ts$" },
    to: { path: "^lib/(db|mail|instance|platform/crypto)/", reachable: true },
  },
  "the-schema-loads-next-to-nothing": {
    from: { path: "^lib/schema/" },
    to: { pathNot: "^(lib/(schema|errors)|node_modules/drizzle-orm)/" },
  },
  "the-package-imports-itself-by-relative-path": { from: { path: inPackage }, to: { dependencyTypes: ["aliased"] } },
  "the-app-uses-public-entries-only": { from: { pathNot: inPackage }, to: { path: inPackage, pathNot: entries } },
  "every-import-resolves": { from: {}, to: { couldNotResolve: true } },
};

export default {
  forbidden: Object.entries(rules).map(([name, rule]) => ({ name, severity: "error", ...rule })),
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    exclude: "\\.test\\.ts$",
    doNotFollow: "node_modules",
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
