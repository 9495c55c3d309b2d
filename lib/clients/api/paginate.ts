import type { Page } from "../../input/page.ts";
import type { CallOptions } from "./methods.ts";

/** The audit trail's cursor is never null: at its end it stands still. */
export function cursorAfter({ page }: Page<unknown>, cursor: string | null): string | null {
  return page.nextCursor === cursor ? null : page.nextCursor;
}

/**
 * Every item of a list. A page is fetched when the one before it is used up.
 *
 * @example
 * for await (const member of paginate(client.listMembers, { orgId })) console.log(member.role);
 */
export async function* paginate<Input extends { cursor?: string | null | undefined } | undefined, Item>(
  list: (input: Input, options?: CallOptions) => Promise<Page<Item>>,
  input: NoInfer<Input>,
  { signal }: Pick<CallOptions, "signal"> = {},
): AsyncGenerator<Item, void> {
  let cursor = input?.cursor ?? null;
  do {
    const page: Page<Item> = await list({ ...input, cursor }, { signal });
    yield* page.data;
    cursor = cursorAfter(page, cursor);
  } while (cursor !== null);
}
