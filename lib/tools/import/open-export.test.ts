import { describe, expect, test } from "vitest";
import { fileWith } from "../../../test/importing.ts";
import { openExport } from "./open-export.ts";

/** Each row as "line: name", or "line: problem". */
async function namesIn(contents) {
  const names = [];
  for await (const row of (await openExport(fileWith(contents), undefined)).rows())
    names.push(`${row.line}: ${row.problem ?? row.fields.get("firstname")}`);
  return names;
}

describe("a name keeps its letters", () => {
  const header = "id,primary_email_address,first_name\n";
  const row = (name) => `user_1,a@example.com,${name}\n`;
  const encoders = {
    "UTF-8": (text) => Buffer.from(text),
    "Windows-1252": (text) => Buffer.from(text, "latin1"),
    "UTF-16LE with no mark": (text) => Buffer.from(text, "utf16le"),
    "UTF-16BE with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
    "UTF-16BE with a mark": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  };

  test.each(Object.keys(encoders))("in %s, with one accent that comes early or late", async (encoding) => {
    const encode = encoders[encoding];
    for (const name of ["José", "Åsa", "Muñoz", "Croÿ"])
      expect(await namesIn(encode(header + row(name)))).toEqual([`2: ${name}`]);
    const late = await namesIn(encode(header + row("x".repeat(1000)).repeat(300) + row("José")));
    expect(late.at(-1)).toBe("302: José");
  });

  test("in UTF-8 with a damaged byte in another row", async () => {
    const parts = [Buffer.from(header + row("José") + row("Bo")), Buffer.from(row("Zoë"), "latin1")];
    expect(await namesIn(Buffer.concat(parts))).toEqual(["2: José", "3: Bo", "4: Zo\uFFFD"]);
  });
});

describe("JSON", () => {
  const record = (name) => `{"id": "user_1", "primary_email_address": "a@example.com", "first_name": ${name}}`;
  const records = [record('"A \\" } ]"'), record("http://damaged"), record('"Cy"')];
  const found = (...lines) =>
    ['A " } ]', "This record is not valid JSON, or is cut short.", "Cy"].map((text, at) => `${lines[at]}: ${text}`);

  test.each([
    ["on lines of their own", records.join("\n"), found(1, 2, 3)],
    ["in a list on one line", `[${records}]`, found(1, 1, 1)],
    ["in a list with a last comma", `[\n${records.join(",\n")},\n]`, found(2, 3, 4)],
    ["in an object's list", `{"total": 3,\n"users": [\n${records.join(",\n")}], "next": null}`, found(3, 4, 5)],
    ["printed one after another", records.join("\n").replaceAll("{", "{\n"), found(1, 3, 5)],
  ])("records %s keep their lines, and a damaged one costs one row", async (_, text, rows) => {
    expect(await namesIn(text)).toEqual(rows);
  });

  test("a long list is read whole, wherever its chunks end", async () => {
    const names = Array.from({ length: 3000 }, (_, n) => `é{${n}`);
    const text = `[\n${names.map((name) => record(`"${name}"`)).join(",\n")}]`;
    expect(await namesIn(text)).toEqual(names.map((name, n) => `${n + 2}: ${name}`));
  });

  test.each([
    [`[\n${records[0]},\n{\n"id": "user_2\n}]`, ":4: A string on this line is never closed"],
    [`[\n${records[0]},\n{"id": `, ":3: The record that begins here never ends"],
    [`[\n${records[0]},\n7]`, ":3: A JSON object should begin here"],
    [`[\n${records[0]}\n][]`, ":3: The list ends here"],
  ])("%j is unreadable, at a line", async (text, cause) => {
    await expect(namesIn(text)).rejects.toThrow(cause);
  });
});
