// A bundled server cannot find files beside the package, so the engine's SQL also travels as a module.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

export const folders = ["lib/authorization/engine", "lib/authorization/policies"];

export function readSources(folder: string): Record<string, string> {
  const files = readdirSync(folder).filter((file) => file.endsWith(".sql"));
  // The hash of a function must not depend on how git checks it out.
  const read = (file: string): string => readFileSync(`${folder}/${file}`, "utf8").replaceAll("\r\n", "\n");
  return Object.fromEntries(files.sort().map((file) => [file.slice(0, -".sql".length), read(file)]));
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? "").href)
  for (const folder of folders)
    writeFileSync(
      `${folder}/sources.generated.ts`,
      `// Generated from the .sql files here by \`npm run generate\`. Do not edit.\n\nexport const sources = ${JSON.stringify(readSources(folder), null, 2)};\n`,
    );
