import { expect, test } from "vitest";
import { readPastedAddresses } from "./pasted-addresses.ts";

const read = async (text) =>
  (await readPastedAddresses(text)).map(({ text, isAddress }) => (isAddress ? text : `? ${text}`));

test.each(
  Object.entries({
    "one to a line": "ana@example.com\r\n\r\nBo@Example.com \n",
    "commas and spaces": "ana@example.com,bo@example.com ana@example.com;",
    "a mail header": '"Lima, Ana" <ana@example.com>, Bo Berg <bo@example.com>',
    "Outlook's list": "Lima, Ana <ana@example.com>; 'bo@example.com' <bo@example.com>;",
    "a name that is another address": '"old@example.org" <ana@example.com>, bo@example.com (Bo)',
    "a spreadsheet with its header":
      "\ufeffName\tE-mail\tTeam\nAna Lima\tana@example.com\tDesign\nBo\tbo@example.com\t\n",
    "a CSV file": 'name,email\n"Lima, Ana","ana@example.com"\nBo Berg,bo@example.com',
    "links and invisible marks": "mailto:ana@example.com\n\u200ebo@example.com\u00a0",
  }),
)("addresses are read from %s", async (_, text) => {
  expect(await read(text)).toEqual(["ana@example.com", "bo@example.com"]);
});

test("what is no address is named, and never guessed at", async () => {
  expect(
    await read("ana lima@example.com\nbo@example.com, cy.example.com\nDee Park\ne@@example.com\no'neil@example.com"),
  ).toEqual([
    "? ana lima@example.com",
    "bo@example.com",
    "? cy.example.com",
    "? Dee Park",
    "? e@@example.com",
    "o'neil@example.com",
  ]);
});

test("the longest paste is read, whatever it holds", async () => {
  for (const unit of ["a", ".", "@", "a b@c.de,", "\u0301\u0323"]) {
    const entries = await readPastedAddresses(`${unit.repeat(99_000 / unit.length)}"`);
    expect(entries.filter(({ isAddress }) => isAddress)).toEqual([]);
  }
});
