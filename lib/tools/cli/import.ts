import { Command, Option } from "commander";
import { type Source, sources } from "../../identity/users/find-imported-user.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import type { FileSummary } from "../import/import-users.ts";
import { progressBar } from "./import-progress.ts";
import { openReport } from "./import-report.ts";
import { configOption, loadInstance } from "./load-instance.ts";

interface Flags {
  from?: Source;
  map?: string;
  sourceDatabase?: string;
  dryRun?: boolean;
  report?: string;
  firebaseHashConfig?: string;
  config?: string;
}

export const importCommand = new Command("import")
  .description(
    "import users and orgs from your own tables or files, or from Auth0, Better Auth, Clerk, Firebase or Supabase",
  )
  .argument("[files...]", "exports as CSV, JSON or NDJSON, gzipped or not, in any order")
  .option("--map <file>", "a JSON file that maps your own tables or files, and roles, to ours")
  .option("--source-database <url>", "the PostgreSQL database that holds the mapped tables (default: your app's)")
  .addOption(new Option("--from <source>", "the source, where the columns do not tell").choices(sources))
  .option("--dry-run", "report what would happen, and change nothing")
  .option("--report <file>", "write refused rows and notes to this CSV file, instead of printing them")
  .option("--firebase-hash-config <file>", "a file that holds the Firebase project's password hash parameters")
  .addOption(configOption)
  .action(async (paths: string[], { config, report: reportPath, ...flags }: Flags, command: Command) => {
    if (paths.length === 0 && !flags.map) command.error("error: name the files to import, or a mapping with --map");
    const { importUsers } = await import("../import/import-users.ts");
    const ft = await loadInstance(config);
    const report = await openReport(reportPath);
    const bar = progressBar(process.stderr);
    try {
      const summaries = await importUsers(await runtimeOf(ft).context(), {
        ...flags,
        paths,
        onProgress: bar.show,
        onFindings(findings) {
          bar.clear();
          return report.add(findings);
        },
      });
      bar.clear();
      for (const summary of summaries) console.log(describe(summary));
      if (reportPath) console.log(`${report.count().toLocaleString("en")} refusals and notes are in ${reportPath}.`);
      if (flags.dryRun) console.log("This was a dry run. Nothing was changed.");
      if (summaries.some(({ rows }) => rows.refused > 0)) process.exitCode = 1;
    } finally {
      bar.clear();
      await report.close();
      await ft.close();
    }
  });

function describe({ path, format, encoding, rows, leftOut, advice }: FileSummary): string {
  const counts = Object.entries(rows)
    .filter(([, count]) => count > 0)
    .map(
      ([outcome, count]) =>
        `${count.toLocaleString("en")} ${outcome === "waiting" ? "waiting for their users" : outcome}`,
    );
  const columns = [...leftOut].map(([name, count]) => `${name} (${count.toLocaleString("en")})`);
  return [
    `${path} (${format}): ${counts.join(", ") || "no rows"}.`,
    columns.length > 0 && `Columns that were not imported, with their rows: ${columns.join(", ")}.`,
    encoding === "cp1252" && "It was read as Windows-1252. If some of it is UTF-8, the accents there come out garbled.",
    advice,
  ]
    .filter(Boolean)
    .join("\n  ");
}
