// How long a fresh process takes to import the package. Name other built checkouts to time them in the same run.
import { execFileSync } from "node:child_process";
import { printTable } from "./measure.ts";

const rounds = 15;
const imports = [
  { name: "This checkout", cwd: ".", modules: ["flametrench"] },
  { name: "Better Auth, with its plugins", cwd: ".", modules: ["better-auth", "better-auth/plugins"] },
  ...process.argv.slice(2).map((cwd) => ({ name: cwd, cwd, modules: ["flametrench"] })),
].map((subject) => ({ ...subject, samples: [] as number[] }));

for (let round = 0; round < rounds; round += 1) {
  for (const { cwd, modules, samples } of imports) {
    const script = `const start = performance.now();
      await Promise.all(${JSON.stringify(modules)}.map((name) => import(name)));
      process.stdout.write(String(performance.now() - start));`;
    samples.push(Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd })));
  }
}

const medians = imports.map(({ name, samples }) => ({ name, ms: samples.sort((a, b) => a - b)[rounds >> 1] ?? 0 }));
const ours = medians[0]?.ms ?? 0;
printTable(
  "Importing, in a fresh process",
  medians.map(({ name, ms }) => ({ Package: name, "p50 ms": ms, "Ours ÷ this": ours / ms })),
);
