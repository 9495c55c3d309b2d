// What every database client must be able to do, whichever library it is of.
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { createTables, model, tables, uuid } from "./guarded-app.ts";
import { password, setUpFlametrench } from "./harness.ts";
import { setScene } from "./scene.ts";
import { key } from "./tuples.ts";

export function setUpClientTests(clients) {
  const t = setUpFlametrench({ model, tables });
  let s;
  beforeAll(async () => {
    for (const statement of createTables) await t.rows(statement);
    await t.ft.migrate();
  });
  beforeEach(async () => {
    await t.rows("truncate projects, docs");
    s = await setScene(t);
    await t.rows(`insert into projects values (1, ${uuid(s.org)})`);
    await t.rows(
      `insert into docs (id, project_id, author_id) values (1, 1, ${uuid(s.member)}), (2, null, ${uuid(s.outsider)})`,
    );
    await t.rows("select setval('docs_id_seq', 100)");
  });

  describe.each(Object.entries(clients))("%s", (_, open) => {
    test("a row and its tuple commit together, or neither does", async () => {
      const { transaction, query } = open(t.url);
      const grant = key(`usr:${s.outsider.id} viewer doc:3`);
      const write = (ending) =>
        transaction(async (tx) => {
          await query(tx, "insert into docs (id) values (3)");
          await t.ft.within(tx).authorization.createTuple(grant);
          expect([await t.ft.within(tx).authorization.check(grant), await t.ft.authorization.check(grant)]).toEqual([
            true,
            false,
          ]);
          ending();
        });
      await expect(write(() => expect.unreachable("undone"))).rejects.toThrow("undone");
      expect(await t.rows("select from flametrench.tuples where object_id = '3'")).toEqual([]);
      await write(() => {});
      expect(await t.ft.authorization.check(grant)).toBe(true);
    });

    test("every area answers as it does on our own connection, and a refusal leaves the transaction usable", async () => {
      const read = ({ identity, tenancy, authorization }, { usrId, orgId, token }) =>
        [
          () => identity.getUser({ usrId }),
          () => identity.listUsers({ query: "new@" }),
          () => identity.verifySessionToken({ token }).then(({ user }) => user),
          () => tenancy.getOrg({ orgId }),
          () => tenancy.listMembers({ orgId }),
          () => tenancy.listInvitations({ orgId }),
          () => authorization.listTuplesBySubject({ subjectType: "usr", subjectId: usrId }),
          () =>
            authorization.listObjects({
              subjectType: "usr",
              subjectId: s.member.id,
              relation: "view",
              objectType: "doc",
            }),
          () => authorization.listSubjects({ objectType: "doc", objectId: "1", relation: "view", subjectType: "usr" }),
          () => authorization.explain(key(`usr:${s.admin.id} edit doc:1`)),
        ].reduce(async (all, next) => [...(await all), await next()], []);

      const [made, seen] = await open(t.url).transaction(async (tx) => {
        const within = t.ft.within(tx);
        const { identity, tenancy, authorization } = within;
        const { id: usrId } = await identity.createUser({ displayName: `O'Brien "\\ 2020-01-01` });
        const login = { usrId, type: "password", identifier: "new@example.com", password };
        const { id: credId } = await identity.createCredential(login);
        await expect(identity.createCredential(login)).rejects.toMatchObject({ code: "conflict.duplicate_credential" });
        const { token } = await identity.createSession({ usrId, credId, ttlSeconds: 600 });
        await expect(tenancy.createOrg({ creator: usrId, slug: "acme" })).rejects.toMatchObject({
          code: "conflict.org_slug",
        });
        const { org } = await tenancy.createOrg({ creator: usrId, name: "2020-01-01T00:00:00Z" });
        const member = await tenancy.addMember({ orgId: org.id, usrId: s.outsider.id, role: "member" });
        await tenancy.createInvitation({
          orgId: org.id,
          identifier: "bo@example.com",
          role: "guest",
          invitedBy: usrId,
          expiresAt: t.inSeconds(600),
        });
        await authorization.createTuples([{ ...key(`usr:${usrId} viewer thing:1`), expiresAt: t.inSeconds(600) }]);
        await authorization.createShare({
          objectType: "doc",
          objectId: "2",
          relation: "viewer",
          createdBy: s.outsider.id,
          expiresInSeconds: 600,
        });
        await tenancy.adminRemove({ memId: member.id });
        await tenancy.revokeOrg({ orgId: (await tenancy.createOrg({ creator: usrId })).org.id });
        await identity.revokeUser({ usrId: s.colleague.id });
        const made = { usrId, orgId: org.id, token };
        return [made, await read(within, made)];
      });
      expect(seen).toEqual(await read(t.ft, made));
    });

    test("filterSql keeps the rows that check allows, under the table's name or an alias", async () => {
      const { transaction, filtered } = open(t.url);
      const asked = { subjectType: "usr", subjectId: s.member.id, relation: "view", objectType: "doc" };
      for (const [from, column] of [
        ["docs", "docs.id"],
        ["docs as d", "d.id"],
        ["docs", '"docs"."id"'],
      ]) {
        const condition = await t.ft.authorization.filterSql({ ...asked, column });
        expect([...(await transaction((tx) => filtered(tx, from, condition)))]).toEqual([{ id: 1 }]);
      }
    });

    test("asUser binds a part of the transaction, and needs one", async () => {
      const { transaction, query, whole } = open(t.url);
      const ids = async (tx) => [...(await query(tx, "select id from docs order by id"))].map(({ id }) => id);
      const seen = await transaction(async (tx) => [
        await t.ft.within(tx).asUser(s.member.id, ids),
        await t.ft.within(tx).asUser(s.outsider.id, () => ids(tx)),
        await ids(tx),
      ]);
      expect(seen).toEqual([[1], [2], [1, 2]]);
      const late = transaction(async (tx) => {
        const { lent } = await t.ft.within(tx).asUser(null, (lent) => ({ lent }));
        return ids(lent);
      });
      await expect(late).rejects.toThrow("after its asUser had ended");
      const taking = transaction((tx) =>
        t.ft.within(tx).asUser(s.admin.id, () => query(tx, `update docs set author_id = ${uuid(s.admin)}`)),
      );
      await expect(taking).rejects.toMatchObject({ code: "forbidden" });
      await expect(t.ft.within(whole).asUser(null, () => ids(whole))).rejects.toMatchObject({ code: "invalid_setup" });
    });
  });
  return { t, scene: () => s };
}
