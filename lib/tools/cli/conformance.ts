import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";

interface Options {
  url?: string;
  filter?: string;
  part?: string;
  junit?: string;
  json?: string;
  timeout: number;
  concurrency: number;
  origin?: string;
  bail?: boolean;
}

const wholeNumberUpTo = (most: number) => (text: string) => {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
};

export const conformanceCommand = new Command("conformance")
  .description("test any backend over HTTP, with the token in FLAMETRENCH_ADMIN_TOKEN; leaves its test data behind")
  .addOption(new Option("--url <url>", "the API's base, such as http://localhost:3000/api/v1").env("FLAMETRENCH_URL"))
  .option("--filter <text>", 'only the cases whose "resource: name" contains this')
  .addOption(new Option("--part <part>", "1 for the specification, 2 for the extensions").choices(["1", "2"]))
  .option("--junit <file>", "also write a JUnit report")
  .option("--json <file>", "also write a JSON report")
  .option("--bail", "stop at the first failure")
  .option("--timeout <seconds>", "for each request", wholeNumberUpTo(3600), 30)
  .option("--concurrency <cases>", "how many run at once", wholeNumberUpTo(64), 4)
  .option("--origin <origin>", "the site's origin for WebAuthn, where the URL does not tell it")
  .action(async (options: Options) => {
    try {
      process.exitCode = (await conformance(options)) ? 0 : 1;
    } catch (error) {
      console.error((error as Error).message);
      process.exitCode = 1;
    }
  });

async function conformance({ url, filter = "", part, junit, json, timeout, ...options }: Options): Promise<boolean> {
  // Not an option, which would show in the list of processes.
  const adminToken = process.env.FLAMETRENCH_ADMIN_TOKEN;
  if (!url) throw new Error("Set FLAMETRENCH_URL to the API's base, such as http://localhost:3000/api/v1.");
  if (!adminToken) throw new Error("Set FLAMETRENCH_ADMIN_TOKEN to the backend's admin token.");

  const [{ suite }, { runCases }, report] = await Promise.all([
    import("../conformance/suite.ts"),
    import("../conformance/run.ts"),
    import("../conformance/report.ts"),
  ]);
  const cases = suite.filter(
    (one) =>
      (!part || one.part === Number(part)) &&
      `${one.resource}: ${one.name}`.toLowerCase().includes(filter.toLowerCase()),
  );
  if (cases.length === 0) throw new Error(`No case matches "${filter}". Try a resource, such as "sessions:".`);

  const onProgress = (done: number) => showProgress(`${done} of ${cases.length} cases`);
  const results = await runCases({ ...options, url, adminToken, cases, timeoutSeconds: timeout, onProgress });
  showProgress("");
  console.log(report.textReport(results));
  if (junit) writeReport(junit, report.junitReport(results));
  if (json) writeReport(json, report.jsonReport(results));
  return report.hasPassed(results);
}

function showProgress(line: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
}

function writeReport(path: string, contents: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  } catch (cause) {
    throw new Error(`Cannot write the report to ${path} (${(cause as NodeJS.ErrnoException).code}).`, { cause });
  }
}
