import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";
import { decodeId } from "../../ids/codec.ts";

const t = setUpFlametrench();

/** `Person 0007 Lima` has `p7@lima.example`. Only every hundredth is a Berg. */
async function addPeople({ org }, count) {
  await t.rows(`with made as (select gen_random_uuid() as id, n, case when n % 100 = 0 then 'Berg' else 'Lima' end as family
      from generate_series(1, ${count}) as n),
    u as (insert into flametrench.users (id, display_name, status, created_at, updated_at)
      select id, 'Person ' || lpad(n::text, 4, '0') || ' ' || family, 'active', now(), now() from made),
    c as (insert into flametrench.credentials (id, usr_id, type, identifier, password_hash, status, created_at, updated_at)
      select gen_random_uuid(), id, 'password', 'p' || n || '@' || lower(family) || '.example', '$argon2id$', 'active', now(), now() from made)
    insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
      select gen_random_uuid(), id, '${decodeId(org.id).uuid}', 'member', 'active', now(), now() from made`);
  await t.rows("analyze flametrench.users, flametrench.credentials, flametrench.memberships");
}

const list = (s, query, as = s.member) => t.ok(as, `GET ${s.orgPath}/people?${new URLSearchParams(query)}`);
const found = async (s, query) => (await list(s, { query })).data.map(({ email }) => email);

test("people are found by any part of a name or address, in any case and word order", async () => {
  const s = await setScene(t);
  await t.ok(s.admin, `PUT /users/${s.admin.id}`, { display_name: "Élodie 100% d'Arc" });
  for (const query of ["élodie", "LODIE", "e\u0301lo", " arc  élo ", "0% d'", "dmin@ex"])
    expect(await found(s, query), query).toEqual([s.admin.email]);
  for (const query of ["_", "élodie member", "outsider", "\\"]) expect(await found(s, query), query).toEqual([]);
});

test("a search gives away no address but the one that is shown, and no former member", async () => {
  const s = await setScene(t);
  await t.rows("update flametrench.credentials set verified_at = now() - interval '1 day'");
  await s.addPassword(s.admin, "private@elsewhere.example");
  await t.ok(s.owner, `POST ${s.colleague.memPath}/admin-remove`);
  for (const query of ["private", "colleague"]) expect(await found(s, query)).toEqual([]);
  expect(await t.outcome(s.outsider, `GET ${s.orgPath}/people?query=a`)).toBe("404 not_found");
});

test("a change of role keeps a person's place by name, and a cursor on them", async () => {
  const s = await setScene(t);
  const first = await list(s, { order: "name", limit: 2 });
  expect(first.data.map(({ email }) => email)).toEqual([s.admin.email, s.colleague.email]);
  await t.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "guest" });
  expect((await list(s, { order: "name", limit: 2 })).data[1].membership.role).toBe("guest");
  const next = await list(s, { order: "name", cursor: first.page.next_cursor, include: "total" });
  expect(next.data.map(({ email }) => email)).toEqual([s.member.email, s.owner.email]);
  expect(next.page).toEqual({ next_cursor: null, total: { count: 4, is_exact: true } });
  expect((await list(s, { role: "guest", include: "total" })).page.total.count).toBe(1);
  expect((await list(s, {})).page).toEqual({ next_cursor: null });
});

test("a group's people and groups are listed apart, and only in their own org", async () => {
  const s = await setScene(t);
  const inner = await s.group("Inner", s.colleague);
  const outer = await s.group("Outer", s.member, inner);
  expect((await list(s, { group_id: outer.id })).data.map(({ email }) => email)).toEqual([s.member.email]);
  const groups = (query) => t.ok(s.member, `GET ${s.orgPath}/groups?${query}`);
  expect((await groups(`group_id=${outer.id}`)).data).toMatchObject([{ name: "Inner" }]);
  const { data, page } = await groups("query=ER&order=name_desc&limit=1&include=total");
  expect([data[0].name, page.total]).toEqual(["Outer", { count: 2, is_exact: true }]);
  expect((await groups(`order=name_desc&cursor=${page.next_cursor}`)).data).toMatchObject([{ name: "Inner" }]);
  const { org } = await t.ok(s.outsider, "POST /orgs");
  expect(await t.outcome(s.outsider, `GET /orgs/${org.id}/people?group_id=${outer.id}`)).toBe("404 not_found");
});

// Past a thousand members each of these queries takes another way to its rows.
test.each([60, 2400])("with %i people, every search pages through the same people in every order", async (count) => {
  const s = await setScene(t);
  await addPeople(s, count);
  const everyone = await t.rows(`select 'mem_' || replace(m.id::text, '-', '') as id, display_name as name, email
    from flametrench.memberships m join flametrench.people p on p.id = usr_id where display_name is not null`);
  for (const query of ["person", "berg", "0042", "p17@", "lima 1", "person 23", "person 1", "nobody"]) {
    const matches = everyone.filter(({ name, email }) =>
      query.split(" ").every((word) => `${name.toLowerCase()} ${email}`.includes(word)),
    );
    for (const [order, key, sign] of [
      ["name", "name", 1],
      ["name_desc", "name", -1],
      ["newest", "id", -1],
    ]) {
      const expected = matches.sort((one, other) => (one[key] < other[key] ? -sign : sign)).map(({ id }) => id);
      const first = await list(s, { query, order, limit: 20, include: "total" }, operator);
      const cursor = first.page.next_cursor;
      const second = cursor ? (await list(s, { query, order, limit: 20, cursor }, operator)).data : [];
      const ids = [...first.data, ...second].map(({ membership }) => membership.id);
      expect(ids, `${query} by ${order}`).toEqual(expected.slice(0, 40));
      const { count: total, is_exact } = first.page.total;
      if (is_exact) expect(total).toBe(expected.length);
      else expect(count > 1000 && total >= first.data.length && total <= expected.length).toBe(true);
    }
  }
  const total = count > 1000 ? { count: 1000, is_exact: false } : { count: count + 4, is_exact: true };
  for (const order of ["name", "oldest"])
    expect((await list(s, { order, include: "total" })).page.total).toEqual(total);
});
