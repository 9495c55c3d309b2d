import { beforeEach, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { changingNothing, day, setScene, tuple } from "../../../test/scene.ts";
import { key } from "../../../test/tuples.ts";

const t = setUpFlametrench();
const extended = { extendedTuples: true };
let s;
beforeEach(async () => {
  s = await setScene(t);
});

const inDays = (days) => new Date(Date.now() + days * day * 1000);
const lend = (subject, relation, object, expiresAt = inDays(1)) => {
  const [objectType, objectId] = object.split(":");
  const named = { subjectType: "usr", subjectId: subject.id, relation, objectType, objectId };
  return t.ft.authorization.createTuple({ ...named, expiresAt });
};
/** The database's clock cannot be injected, so the tuples are moved instead. */
const expireAll = () =>
  t.rows("update flametrench.tuples set expires_at = now() - interval '1 second' where expires_at is not null");
const on = async (objectType, objectId, paging) =>
  (await t.ft.authorization.listTuplesByObject({ objectType, objectId, ...paging })).data;
const expiring = () => t.rows("select relation from flametrench.tuples where expires_at is not null");

test("a tuple and its events show an expiry only when it has one", async () => {
  const expires_at = t.inSeconds(day);
  const lent = await t.ok(
    s.admin,
    "POST /tuples",
    { ...tuple(s.member, "editor", "proj:apollo"), expires_at },
    extended,
  );
  const given = await t.ok(
    s.admin,
    "POST /tuples",
    { ...tuple(s.member, "viewer", "proj:apollo"), expires_at: null },
    extended,
  );
  expect(lent.expires_at).toBe(expires_at);
  expect(given).not.toHaveProperty("expires_at");
  expect((await on("proj", "apollo")).map((each) => "expiresAt" in each)).toEqual([false, true, false]);
  await t.ok(s.admin, `DELETE /tuples/${lent.id}`);
  const events = (await s.trail()).filter(({ action }) => action.startsWith("authz.tuple"));
  expect(events.map(({ metadata }) => metadata.expires_at)).toEqual([expires_at, undefined, expires_at]);
});

test("a time that has passed by the database's clock is refused, whatever the node's says", async () => {
  const posting = (expires_at) =>
    t.outcome(operator, "POST /tuples", { ...tuple(s.member, "editor", "proj:apollo"), expires_at }, extended);
  t.advance(-10 * day);
  expect(await changingNothing(t, () => posting(inDays(-1)))).toBe("409 precondition.past_expiration");
  expect(await posting("Friday")).toBe("400 invalid_format.expires_at");
  const batch = [key("usr:ana viewer doc:1"), { ...key("usr:bo viewer doc:1"), expiresAt: inDays(-1) }];
  await expect(t.ft.authorization.createTuples(batch)).rejects.toThrow("at index 1 must be in the future");
  t.advance(20 * day);
  expect(await posting(inDays(1))).toBe("201");
});

test("an expired tuple is not listed, exported, counted or found, and reveals no object", async () => {
  const { authorization, identity } = t.ft;
  const { id } = await lend(s.outsider, "reader", "note:1");
  await lend(s.colleague, "reader", "note:1");
  await lend(s.colleague, "reader", "note:2");
  const lasting = await lend(s.member, "reader", "note:1", null);
  await authorization.createTuple({ ...key("usr:* viewer proj:apollo"), expiresAt: inDays(1) });
  const asking = () => t.outcome(s.outsider, "GET /tuples/by-object?object_type=note&object_id=1");
  expect(await asking()).toBe("403 forbidden");
  await expireAll();

  expect(await asking()).toBe("404 not_found");
  expect(await on("note", "1", { limit: 1 })).toEqual([lasting]);
  expect((await authorization.listTuplesBySubject({ subjectType: "usr", subjectId: s.outsider.id })).data).toEqual([]);
  expect((await identity.exportUser({ usrId: s.outsider.id })).tuples).toEqual([]);
  expect(await authorization.getVisibility({ objectType: "proj", objectId: "apollo" })).toEqual({
    visibility: "private",
  });
  expect(await t.outcome(operator, `DELETE /tuples/${id}`)).toBe("404 not_found");
  expect(await authorization.deleteTuplesByObject({ objectType: "note", objectId: "1" })).toEqual({ deleted: 1 });
  expect(await authorization.deleteTuplesBySubject({ subjectType: "usr", subjectId: s.colleague.id })).toEqual({
    deleted: 0,
  });
});

test("an expired tuple can be made again, by one of ten who try at once", async () => {
  const old = await lend(s.member, "editor", "proj:apollo");
  const again = () => t.outcome(s.admin, "POST /tuples", tuple(s.member, "editor", "proj:apollo"), extended);
  expect(await again()).toBe("409 conflict.duplicate_tuple");
  await expireAll();
  const outcomes = await Promise.all(
    Array.from({ length: 10 }, () =>
      lend(s.member, "editor", "proj:apollo").then(
        () => "made",
        ({ code }) => code,
      ),
    ),
  );
  expect(outcomes.sort()).toEqual([...Array(9).fill("conflict.duplicate_tuple"), "made"]);
  await expireAll();
  expect(await again()).toBe("201");
  const [made] = await on("proj", "apollo", { relation: "editor" });
  expect([made.id === old.id, made.expiresAt, made.createdBy]).toEqual([false, undefined, s.admin.id]);
});

test("a batch with an expired twin keeps its order, and is still all or none", async () => {
  const [ana, bo, cy] = ["ana", "bo", "cy"].map((name) => key(`usr:${name} viewer doc:1`));
  await t.ft.authorization.createTuple({ ...bo, expiresAt: inDays(1) });
  await expireAll();
  await changingNothing(t, () => expect(t.ft.authorization.createTuples([ana, bo, bo])).rejects.toThrow("index 2"));
  expect(await t.ft.authorization.createTuples([ana, bo, cy])).toMatchObject([ana, bo, cy]);
});

test.each(["live", "expired"])(
  "a membership, a group, an invitation and a visibility outlast an expiring twin that is %s",
  async (state) => {
    const group = await s.group("Design");
    const pre_tuples = [{ relation: "editor", object_type: "proj", object_id: "apollo" }];
    const invitation = await s.invite({ identifier: s.outsider.email, pre_tuples });
    await lend(s.outsider, "member", `org:${s.org.id}`);
    await lend(s.outsider, "editor", "proj:apollo");
    await lend(s.member, "member", `grp:${group.id}`);
    await lend({ id: "*" }, "viewer", "proj:apollo");
    if (state === "expired") await expireAll();

    const { tenancy, authorization } = t.ft;
    const accepting = { invId: invitation.id, asUsrId: s.outsider.id, acceptingIdentifier: s.outsider.email };
    expect((await tenancy.acceptInvitation(accepting)).materializedTuples).toHaveLength(1);
    await tenancy.addGroupMember({ orgId: s.org.id, groupId: group.id, subjectType: "usr", subjectId: s.member.id });
    await authorization.setVisibility({ objectType: "proj", objectId: "apollo", visibility: "public" });
    expect(await expiring()).toEqual([]);
    expect([
      await s.can(s.outsider, "member", `org:${s.org.id}`),
      await s.can(s.member, "member", `grp:${group.id}`),
    ]).toEqual([true, true]);
  },
);

test("a place in a group keeps its expiry through a suspension, and is gone once that has passed", async () => {
  const group = await s.group("Design");
  const { expiresAt } = await lend(s.member, "member", `grp:${group.id}`);
  const members = async () => (await t.ft.tenancy.listGroupMembers({ orgId: s.org.id, groupId: group.id })).data;
  await t.ok(s.owner, `POST ${s.member.memPath}/suspend`);
  await t.ok(s.owner, `POST ${s.member.memPath}/reinstate`);
  expect(await members()).toMatchObject([{ expiresAt }]);

  await t.ok(s.owner, `POST ${s.member.memPath}/suspend`);
  await expireAll();
  await t.ok(s.owner, `POST ${s.member.memPath}/reinstate`);
  expect(await members()).toEqual([]);
  const place = { orgId: s.org.id, groupId: group.id, subjectType: "usr", subjectId: s.member.id };
  await expect(t.ft.tenancy.removeGroupMember(place)).rejects.toMatchObject({ code: "not_found" });
});

test("the sweep deletes expired tuples by the database's clock", async () => {
  await lend(s.member, "viewer", "proj:apollo");
  await expireAll();
  await lend(s.member, "editor", "proj:apollo");
  t.advance(2 * day);
  // As a scheduler does, where no worker runs.
  await t.ft.audit.deliverWebhooks();
  expect(await expiring()).toEqual([{ relation: "editor" }]);
});
