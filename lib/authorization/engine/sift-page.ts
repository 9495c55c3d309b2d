import { z } from "zod";
import { cursorProblem, Limit } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import type { TupleKey } from "../model/names.ts";
import { answerNow } from "./answer-questions.ts";
import { anyAllowed } from "./check.ts";

/** Bounds one page's work. Where most candidates are denied, a page comes back short, with a cursor. */
export const candidatesPerPage = 2000;

// An id is the host's own text, so it is encoded to travel in a URL.
export const toCursor = (id: string): string => Buffer.from(id).toString("base64url");
const fromCursor = (cursor: string): string => Buffer.from(cursor, "base64url").toString();
const Cursor = z
  .string()
  .max(1400, cursorProblem)
  .refine((cursor) => toCursor(fromCursor(cursor)) === cursor && !fromCursor(cursor).includes("\0"), cursorProblem);

export const idPageFields = { cursor: Cursor.nullish(), limit: Limit };

export function startAfter({ cursor }: { cursor?: string | null | undefined }): string {
  return fromCursor(cursor ?? "");
}

/** Checks ordered candidates until a page is full. A list only ever holds what `check` allows. */
export async function siftPage(
  context: Context,
  candidates: string[],
  limit: number,
  questionFor: (id: string) => TupleKey,
): Promise<{ allowed: string[]; denied: string[]; nextCursor: string | null }> {
  const sifted = { allowed: [] as string[], denied: [] as string[] };
  let last = "";
  for (let start = 0, size = limit + 1; start < candidates.length; start += size, size *= 2) {
    const ids = candidates.slice(start, start + size);
    const answers = await answerNow(context, ids.map(questionFor));
    for (const [index, id] of ids.entries()) {
      const answer = answers[index] ?? null;
      if (answer !== false && sifted.allowed.length === limit) return { ...sifted, nextCursor: toCursor(last) };
      sifted[anyAllowed([answer]) ? "allowed" : "denied"].push(id);
      last = id;
    }
  }
  return { ...sifted, nextCursor: candidates.length < candidatesPerPage ? null : toCursor(last) };
}
