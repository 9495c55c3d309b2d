import { parse } from "csv-parse/sync";
import { sql } from "drizzle-orm";
import { beforeEach, expect, test, vi } from "vitest";
import { setUpDocuments } from "../../../test/documents-app.ts";
import { origin } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";
import { key } from "../../../test/tuples.ts";

const { t, app } = setUpDocuments();
const a = app("bound");
let s;
const takeOver = (as) =>
  a.outcome(as, `POST ${s.orgPath}/take-over`, { objects: [{ object_type: "doc", object_id: "diary" }] });
const waitingForLocks = () =>
  t.rows("select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'");

beforeEach(async () => {
  s = await setScene(t);
  await t.ft.authorization.deleteTuplesByObject({ objectType: "proj", objectId: "apollo" });
  await a.add("proj", "plans", s.org.id, s.owner);
  await a.add("doc", "diary", "plans", s.outsider, true);
});

test("of two owners who take over at once, one does", async () => {
  await a.ok(s.owner, `POST ${s.admin.memPath}/change-role`, { new_role: "owner" });
  const outcomes = await Promise.all([s.owner, s.admin, s.owner, s.admin].map(takeOver));
  expect(outcomes.sort()).toEqual(["200", ...Array(3).fill("409 conflict.has_manager")]);
});

test.each([
  ["a grant", (tx) => a.ft.within(tx).authorization.createTuple(key(`usr:${s.member.id} owner doc:diary`))],
  [
    "a membership",
    (tx) => a.ft.within(tx).tenancy.addMember({ orgId: s.org.id, usrId: s.outsider.id, role: "member" }),
  ],
  ["a write to the row", (tx) => tx.execute(sql`update public.docs set owner_id = ${s.member.id.slice(4)}`)],
])("a takeover waits for %s that brings a manager, and is refused", async (_what, bringManager) => {
  let taking: Promise<string>;
  await t.db.transaction(async (tx) => {
    await bringManager(tx);
    taking = takeOver(s.owner);
    await vi.waitFor(async () => expect(await waitingForLocks()).toHaveLength(1), 8000);
  });
  expect(await taking).toBe("409 conflict.has_manager");
});

test("nothing is handed to someone whose removal is on its way", async () => {
  await a.add("doc", "notes", "plans", s.member, true);
  let leaving: Promise<string>;
  await t.db.transaction(async (tx) => {
    await a.ft.within(tx).tenancy.adminRemove({ memId: s.colleague.memId });
    leaving = a.outcome(s.member, `POST ${s.member.memPath}/self-leave`, { hand_over_to: s.colleague.id });
    await vi.waitFor(async () => expect(await waitingForLocks()).toHaveLength(1), 8000);
  });
  expect([await leaving, await a.can(s.member, "manage", "doc:notes")]).toEqual([
    "409 precondition.to_not_active",
    true,
  ]);
});

test("thousands of documents are handed over, paged and exported, with no formula and no private label", async () => {
  const idsOf = ({ data }) => data.map(({ object_id }) => object_id);
  await t.rows(
    `insert into public.docs select 'd' || n, 'plans', '${s.member.id.slice(4)}', n % 10 = 0, '=SUM(' || n || ')' from generate_series(1, 2100) as n`,
  );
  const left = await a.ok(s.member, `POST ${s.member.memPath}/self-leave`, { hand_over_to: s.colleague.id });
  expect(left.handed_over.moved).toBe(2100);

  const route = `${s.orgPath}/review/people/${s.colleague.id}`;
  const first = await a.ok(s.admin, `GET ${route}?query=sum(209&limit=5&order=name_desc&include=total`);
  const second = await a.ok(
    s.admin,
    `GET ${route}?query=sum(209&limit=5&order=name_desc&cursor=${first.page.next_cursor}`,
  );
  expect([first.page.total.count, second.page.next_cursor]).toEqual([10, null]);
  expect([...idsOf(first), ...idsOf(second)].join(" ")).toBe(
    "d2099 d2098 d2097 d2096 d2095 d2094 d2093 d2092 d2091 d209",
  );

  const download = (as) =>
    a.ft.handler(new Request(`${origin}/api/v1${route}/export`, { headers: { authorization: `Bearer ${as.token}` } }));
  expect((await download(s.member)).status).toBe(404);
  const lines = parse(await (await download(s.admin)).text(), { columns: true });
  const byId = new Map(lines.map((line) => [line.object_id, line]));
  expect(byId.size).toBe(2101);
  expect([byId.get("d1"), byId.get("d10")]).toMatchObject([
    { label: "'=SUM(1)", allowed: "manage view", granted: "owner" },
    { label: "", granted_on_label: "", private: "true" },
  ]);
});
