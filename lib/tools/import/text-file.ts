import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import iconv from "iconv-lite";
import { chardet } from "jschardet";
import { unreadable } from "./reading/problems.ts";

export interface TextFile {
  path: string;
  /** Its start, from which the layout is told. */
  head: string;
  encoding: string;
  lines: number;
  endsInNewline: boolean;
  /** From the start, without a byte-order mark, and with every line break as \n. */
  read(): AsyncGenerator<string>;
}

const headLength = 256 * 1024;
const encodings = ["utf-8", "utf-16", "cp1252"];

/** Reads the file through once, since only all of it tells its length. */
export async function openTextFile(path: string): Promise<TextFile> {
  const start = await firstBytes(path);
  if (start.toString("latin1").startsWith("PK\x03\x04"))
    throw unreadable(path, undefined, "This is a workbook or a zip archive. Save it as CSV, or unpack it.");
  const isGzip = start[0] === 0x1f && start[1] === 0x8b;
  const bytes = (): AsyncIterable<Buffer> =>
    isGzip ? pipeline(createReadStream(path), createGunzip(), () => {}) : createReadStream(path);

  const encoding = await detectEncoding(bytes());
  const read = (): AsyncGenerator<string> => decode(bytes(), encoding);
  const file = { path, read, encoding, head: "", lines: 1, endsInNewline: false };
  try {
    for await (const text of read()) {
      if (file.head.length < headLength) file.head += text;
      file.lines += countLineBreaks(text);
      file.endsInNewline = text.endsWith("\n");
    }
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw unreadable(path, file.lines, "The gzip file is cut short or damaged here. Download it again.");
  }
  return file;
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

/**
 * The sample starts where plain ASCII ends, which may be many megabytes in. It is short, since one damaged byte in it
 * would rule out UTF-8 for the whole file.
 */
async function detectEncoding(bytes: AsyncIterable<Buffer>): Promise<string> {
  const detector = new chardet.UniversalDetector({ includeEncodings: encodings, compatNames: false, maxBytes: 32 });
  let hasStarted = false;
  try {
    for await (const chunk of bytes) {
      const at = hasStarted ? 0 : chunk.toString("latin1").search(/^.?\0|[\x80-\xff]/s);
      if (at < 0) continue;
      hasStarted = true;
      // One byte sooner, since a sample that begins with ÿ can pass for an image.
      detector.feed(chunk.subarray(Math.max(0, at - 1)));
      if (detector.done) break;
    }
  } catch {
    // Reading the file meets the same damage, and can name its line.
  }
  // To the detector, UTF-16 without a byte-order mark is no text. The decoder tells its byte order.
  return detector.close().encoding ?? "utf-16";
}

async function* decode(bytes: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding as "utf-8");
  // A chunk may end between the halves of a CRLF.
  let wasReturn = false;
  for await (const chunk of bytes) {
    const decoded = decoder.write(chunk);
    const text = wasReturn && decoded.startsWith("\n") ? decoded.slice(1) : decoded;
    wasReturn = decoded.endsWith("\r");
    if (text) yield text.replace(/\r\n?/g, "\n");
  }
  const rest = decoder.end();
  if (rest) yield rest;
}
