import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../test/harness.ts";
import { newId } from "../ids/codec.ts";

const t = setUpFlametrench();
const [actors, orgs] = ["usr", "org"].map((prefix) => [newId(prefix), newId(prefix)]);
const at = fc.integer({ min: 0, max: 8 }).map((hour) => new Date(Date.UTC(2020, 0, 1, hour)));
const fields = {
  actorUsrId: fc.constantFrom(...actors),
  orgId: fc.constantFrom(...orgs),
  outcome: fc.constantFrom("success", "failure", "denied"),
  action: fc.constantFrom("doc", "doc.edit", "doc.edit.title", "docs.purge", "pay"),
  targetId: fc.constantFrom("1", "2"),
};
const metadata = fc.record(
  { usr_id: fields.actorUsrId, acted_by: fields.actorUsrId, object_id: fc.constantFrom("2", "3") },
  { requiredKeys: [] },
);
const newer = {
  doneBy: fields.actorUsrId,
  involving: fields.actorUsrId,
  about: fc.constantFrom([{ id: "2" }], [{ id: "1" }, { id: "3" }]),
  order: fc.constant("oldest"),
};

test("any search, followed page by page, gives what filtering all events by hand gives", async () => {
  const all = [];
  for (const { targetId: id, ...event } of fc.sample(fc.record({ ...fields, metadata, occurredAt: at }), {
    seed: 6,
    numRuns: 80,
  }))
    all.push(await t.ft.audit.createEvent({ ...event, target: { kind: "doc", id } }));
  all.sort((a, b) => b.occurredAt - a.occurredAt || (a.id < b.id ? 1 : -1));

  const rarely = Object.entries({ ...fields, ...newer, since: at, until: at }).map(([name, value]) => [
    name,
    fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, value),
  ]);
  let paged = 0;
  for (const search of fc.sample(fc.record(Object.fromEntries(rarely)), { seed: 6, numRuns: 80 })) {
    const agrees = (name, value) => search[name] === undefined || search[name] === value;
    const didIt = (event, usrId) => [event.actorUsrId, event.metadata.acted_by].includes(usrId);
    const expected = all.filter(
      (event) =>
        agrees("actorUsrId", event.actorUsrId) &&
        (!search.doneBy || didIt(event, search.doneBy)) &&
        (!search.involving || didIt(event, search.involving) || event.metadata.usr_id === search.involving) &&
        (search.about?.some(({ id }) => [event.target.id, event.metadata.object_id].includes(id)) ?? true) &&
        agrees("orgId", event.scope.id) &&
        agrees("outcome", event.outcome) &&
        agrees("targetId", event.target.id) &&
        (agrees("action", event.action) || event.action.startsWith(`${search.action}.`)) &&
        !(event.occurredAt < search.since || event.occurredAt >= search.until),
    );
    if (search.order) expected.reverse();
    const found = [];
    let cursor;
    do {
      const { data, page } = await t.ft.audit.searchEvents({ ...search, cursor, limit: 7, include: "total" });
      expect(page.total).toEqual({ count: expected.length, isExact: true });
      found.push(...data);
      cursor = page.nextCursor;
    } while (cursor);
    expect(found, JSON.stringify(search)).toEqual(expected);
    if (expected.length > 7) paged += 1;
  }
  expect(paged).toBeGreaterThan(15);
});

test("a time before the year 1 is refused by name, in a cursor too", async () => {
  const ancient = "0000-01-01T00:00:00Z";
  const search = (body) => t.outcome(operator, "POST /events/search", body);
  expect(await search({ cursor: `-99999999999999.${newId("aud")}` })).toBe("400 invalid_format.cursor");
  expect(await search({ since: ancient })).toBe("400 invalid_format.since");
});

test("an event from long ago keeps its time", async () => {
  const occurredAt = new Date("1969-07-20T20:17:00Z");
  for (const id of ["1", "2"]) await t.ft.audit.createEvent({ action: "land", target: { kind: "x", id }, occurredAt });
  const { page } = await t.ft.audit.searchEvents({ limit: 1 });
  expect((await t.ft.audit.searchEvents({ cursor: page.nextCursor })).data).toMatchObject([{ occurredAt }]);
});

test("an app's event that names an id too long for an index still gets its place", async () => {
  const object_id = randomBytes(20_000).toString("hex");
  const { id } = await t.ft.audit.createEvent({ action: "a", target: { kind: "x", id: "1" }, metadata: { object_id } });
  expect((await t.ft.audit.searchEvents()).data).toMatchObject([{ id }]);
});
