import { type FileHandle, open } from "node:fs/promises";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import type { Finding } from "../import/import-users.ts";

const header = "file,line,id,kind,cause\n";

/** Writes findings as they come: to a CSV file, or else to standard output. */
export async function openReport(path: string | undefined) {
  const file = path === undefined ? undefined : await openAfresh(path);
  let count = 0;
  return {
    async add(findings: Finding[]): Promise<void> {
      count += findings.length;
      if (file) await file.appendFile(findings.map(csvLine).join(""));
      else await new Promise((resolve) => process.stdout.write(findings.map(plainLine).join(""), resolve));
    },
    count: () => count,
    close: async () => file?.close(),
  };
}

/** Replaces only an earlier report: `--report users.csv` is an easy slip. */
async function openAfresh(path: string): Promise<FileHandle> {
  const file = await open(path, "a+", 0o600).catch(({ code }: NodeJS.ErrnoException) => {
    throw invalidSetup(`The report cannot be written to ${path} (${code}).`);
  });
  const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(header.length), position: 0 });
  if (bytesRead > 0 && buffer.toString() !== header) {
    await file.close();
    throw invalidSetup(`${path} exists and is not a report. Name another file for --report.`);
  }
  await file.truncate();
  await file.appendFile(header);
  return file;
}

// Only what looks like an id: where columns have slipped, the cell may hold a hash.
function shownId({ sourceId = "" }: Finding): string {
  return /^[\w|.@+-]{1,80}$/.test(sourceId) ? sourceId : "";
}

function plainLine(finding: Finding): string {
  const { path, line, kind, message } = finding;
  return `${path}:${line}: ${kind}${shownId(finding) && ` (${shownId(finding)})`}: ${message}\n`;
}

function csvLine(finding: Finding): string {
  const { path, line, kind, message } = finding;
  // The ' keeps a spreadsheet from running a cell as a formula.
  const cells = [path, String(line), shownId(finding), kind, message].map((cell) =>
    cell.replace(/^[=+\-@\t\r]/, "'$&"),
  );
  return `${cells.map((cell) => (/[",;\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(",")}\n`;
}
