import { canonicalEmail } from "../../lib/input/email.ts";

export interface Pasted {
  /** As it was typed, or the address in its one spelling. */
  text: string;
  isAddress: boolean;
}

/**
 * Reads addresses as a mail program, a spreadsheet or a person gives them, each once. Names, other columns and a header
 * row are passed over. What was meant as an address and is none comes back too, so that nobody is left out in silence.
 */
export async function readPastedAddresses(pasted: string): Promise<Pasted[]> {
  const { default: addressparser } = await import("nodemailer/lib/addressparser");

  function entriesOf(cell: string): string[] {
    const words = cell.split(/[\s,;]+/).filter(Boolean);
    if (words.every((word) => word.includes("@") && !/["<>]/.test(word))) return words;
    const hasBrackets = /[<(]/.test(cell);
    return addressparser(cell, { flatten: true }).map(({ name, address }) => {
      if (!address) return name;
      // "ana lima@example.com" may be a slip, and its second word is someone else's address.
      return name && !hasBrackets ? `${name} ${address}` : address;
    });
  }

  const lines = pasted
    .replace(/\p{Cf}/gu, "")
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);
  const texts = lines.flatMap((line, index) => {
    const meant = line
      .split("\t")
      .flatMap(entriesOf)
      .map((entry) => entry.replace(/^mailto:|^'(?=.*'$)|['.]$(?<=@.*)/gi, ""))
      .filter((entry) => entry.includes("@") || /^[^\s/]+\.[a-z]{2,}$/.test(entry));
    const isHeader = index === 0 && lines.length > 1 && /mail|address/i.test(line);
    return meant.length > 0 || isHeader ? meant : [line];
  });
  return [...new Set(texts.map((text) => canonicalEmail(text) ?? text))].map((text) => ({
    text,
    isAddress: canonicalEmail(text) !== null,
  }));
}
