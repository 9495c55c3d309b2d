import fc from "fast-check";
import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";

const t = setUpFlametrench();
const users = async (search) => (await t.ok(operator, "POST /users/search", search)).data;

test("a user is found by any part of an address, in any case, and by either spelling of the id", async () => {
  const { colleague } = await setScene(t);
  const uuid = colleague.id.slice(4).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  for (const query of [" LEAGUE@ex", "gu", colleague.id, uuid])
    expect(await users({ query }), query).toMatchObject([{ user: { id: colleague.id }, email: colleague.email }]);
  expect(await users({ query: "league", status: "suspended" })).toEqual([]);
});

test("an org is found by its name, slug or id", async () => {
  const { org } = await setScene(t);
  await t.ok(operator, `PUT /orgs/${org.id}`, { name: "Road Runner" });
  for (const query of ["runn", "ACM", org.id])
    expect((await t.ok(operator, "POST /orgs/search", { query })).data, query).toMatchObject([{ id: org.id }]);
});

test("the text index finds exactly the names that contain the query, whatever its characters", async () => {
  const unit = fc.constantFrom(..."aB'\\%_&:*!(\"", "🔥");
  const names = fc.sample(fc.string({ unit, minLength: 1, maxLength: 12, size: "max" }), { seed: 6, numRuns: 40 });
  for (const displayName of names) await t.ft.identity.createUser({ displayName });
  const parts = names.flatMap((name, index) => [[...name].slice(-1 - (index % 5)).join(""), `${name}a`]);
  for (const query of parts) {
    const expected = names.filter((name) => name.toLowerCase().includes(query.toLowerCase())).reverse();
    expect(
      (await users({ query })).map(({ user }) => user.display_name),
      query,
    ).toEqual(expected);
  }
});

test("a search pages through its matches, newest first", async () => {
  for (const displayName of ["Ana 1", "Bo", "Ana 2", "Ana 3"]) await t.ft.identity.createUser({ displayName });
  const first = await t.ok(operator, "POST /users/search", { query: "ana", limit: 2 });
  const rest = await users({ query: "ana", limit: 2, cursor: first.page.next_cursor });
  expect([...first.data, ...rest].map(({ user }) => user.display_name)).toEqual(["Ana 3", "Ana 2", "Ana 1"]);
});
