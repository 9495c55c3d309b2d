import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import iconv from "iconv-lite";
import { unreadable } from "./problems.ts";

export interface TextFile {
  path: string;
  /** Its start, from which the layout is told. */
  head: string;
  lines: number;
  endsInNewline: boolean;
  /** From the start, without a byte-order mark, and with every line break as \n. */
  read(): AsyncGenerator<string>;
}

const headLength = 256 * 1024;

/** Reads the file through once, since only all of it tells its encoding and its length. */
export async function openTextFile(path: string): Promise<TextFile> {
  const start = await firstBytes(path);
  if (start.toString("latin1").startsWith("PK\x03\x04"))
    throw unreadable(path, undefined, "This is a workbook or a zip archive. Save it as CSV, or unpack it.");
  const isGzip = start[0] === 0x1f && start[1] === 0x8b;
  const bytes = (): AsyncIterable<Buffer> =>
    isGzip ? pipeline(createReadStream(path), createGunzip(), () => {}) : createReadStream(path);

  async function survey(encoding?: string): Promise<TextFile & { isMostlyBroken: boolean }> {
    const read = (): AsyncGenerator<string> => decode(bytes(), encoding);
    const file = { path, read, head: "", lines: 1, endsInNewline: false };
    let balance = 0;
    try {
      for await (const text of read()) {
        if (file.head.length < headLength) file.head += text;
        file.lines += countLineBreaks(text);
        file.endsInNewline = text.endsWith("\n");
        for (const character of text.match(/\P{ASCII}/gu) ?? []) balance += character === "\uFFFD" ? -1 : 1;
      }
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
      throw unreadable(path, file.lines, "The gzip file is cut short or damaged here. Download it again.");
    }
    return { ...file, isMostlyBroken: balance < 0 && !isUnicodeByMark(start) };
  }
  const asUnicode = await survey();
  return asUnicode.isMostlyBroken ? survey("windows-1252") : asUnicode;
}

export function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count += 1;
  return count;
}

async function firstBytes(path: string): Promise<Buffer> {
  try {
    if ((await stat(path)).isFile()) {
      const handle = await open(path);
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(4)).finally(() => handle.close());
      return buffer.subarray(0, bytesRead);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw unreadable(path, undefined, code === "ENOENT" ? "There is no such file." : `It cannot be read (${code}).`);
  }
  throw unreadable(path, undefined, "This is a folder or a pipe. Name a file.");
}

function unicodeOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

function isUnicodeByMark(start: Buffer): boolean {
  return unicodeOf(start) !== "utf-8" || start.toString().startsWith("\uFEFF");
}

async function* decode(bytes: AsyncIterable<Buffer>, encoding: string | undefined): AsyncGenerator<string> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  // A chunk may end between the halves of a CRLF.
  let wasReturn = false;
  for await (const chunk of bytes) {
    decoder ??= iconv.getDecoder((encoding ?? unicodeOf(chunk)) as "utf-8");
    const decoded = decoder.write(chunk);
    const text = wasReturn && decoded.startsWith("\n") ? decoded.slice(1) : decoded;
    wasReturn = decoded.endsWith("\r");
    if (text) yield text.replace(/\r\n?/g, "\n");
  }
  const rest = decoder?.end();
  if (rest) yield rest;
}
