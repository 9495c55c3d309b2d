import { idsOf } from "../factories/values.ts";
import type { Api, Input } from "../harness/api.ts";
import { type It, malformed } from "../harness/case.ts";
import { expectMatch, present } from "../harness/expect.ts";

type List =
  `list${"Users" | "UserSessions" | "Members" | "Invitations" | "TuplesBySubject" | "TuplesByObject" | "PatsForUser"}`;

interface Listing {
  /** Selects the case's own records and no others. */
  input: Input;
  existing?: string[];
  add(): Promise<string>;
}

export function pagingCases(it: It, plural: string, list: List, begin: (api: Api) => Promise<Listing>): void {
  async function three(api: Api) {
    const { input, existing: ids = [], add } = await begin(api);
    while (ids.length < 3) ids.push(await add());
    return { input, ids: ids.sort(), add };
  }

  it(`${plural} come in id order, and the last page has no cursor`, async (api) => {
    const { input, ids } = await three(api);
    const page = await api.ok(list, { ...input, limit: 200 }, { page: { next_cursor: null } });
    expectMatch(idsOf(page), ids, "the listed ids");
  });

  it(`a cursor over ${plural} skips and repeats none, even when one is added meanwhile`, async (api) => {
    const { input, ids, add } = await three(api);
    const first = await api.ok(list, { ...input, limit: 2 });
    expectMatch(idsOf(first), ids.slice(0, 2), "the first page's ids");
    const cursor = present(first.page.next_cursor, "next_cursor");
    const all = [...ids, await add()].sort();
    const rest = await api.ok(list, { ...input, limit: 3, cursor }, { page: { next_cursor: null } });
    expectMatch(idsOf(rest), all.slice(2), "the second page's ids");
  });

  it(`a page of ${plural} takes a limit from 1 to 200 only`, async (api) => {
    const { input, add } = await begin(api);
    await add();
    await api.ok(list, { ...input, limit: 1 }, { data: [{}] });
    for (const limit of [0, 201, -1, "ten"]) await api.refuses(list, { ...input, limit }, malformed);
  });
}
