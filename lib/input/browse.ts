import { z } from "zod";
import { text } from "./fields.ts";
import type { Page } from "./page.ts";

/** What lets a person find their way in a list. A cursor belongs to the `query` and `order` that gave it. */
export const browseFields = {
  query: text(0, 320).optional().describe("Keeps the rows that hold each of its words, in any letter case."),
  order: z.enum(["oldest", "newest", "name", "name_desc"]).optional().describe("Default: oldest."),
  include: z.literal("total").optional().describe("Adds page.total."),
};
export type Browsing = z.output<z.ZodObject<typeof browseFields>> & {
  cursor?: string | null | undefined;
  limit: number;
};

const Total = z.strictObject({
  count: z.int(),
  isExact: z.boolean().describe("False where counting stopped early, and there may be more."),
});
export type Total = z.infer<typeof Total>;

export interface CountedPage<Item> extends Page<Item> {
  page: { nextCursor: string | null; total?: Total | undefined };
}

export function countedPageSchema<Item extends z.ZodType>(item: Item) {
  return z.strictObject({
    data: z.array(item),
    page: z.strictObject({ nextCursor: z.string().nullable(), total: Total.optional() }),
  });
}

/** So that a page costs a page. */
export const mostCounted = 1000;

/** `counted` stopped at one more than `mostCounted`. */
export const toTotal = (counted: number): Total => ({
  count: Math.min(counted, mostCounted),
  isExact: counted <= mostCounted,
});

/** Longest first, since that one finds the fewest. */
export function wordsOf(query: string | undefined): string[] {
  return [...new Set(query?.match(/\S+/g))].sort((one, other) => other.length - one.length);
}
