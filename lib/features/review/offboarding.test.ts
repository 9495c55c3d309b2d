import { beforeEach, describe, expect, test } from "vitest";
import { setUpDocuments, tablesWith } from "../../../test/documents-app.ts";
import { operator } from "../../../test/harness.ts";
import { changingNothing, day, setScene, tuple } from "../../../test/scene.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { backgroundSettled } from "../../platform/context/background.ts";

const { t, app } = setUpDocuments();
let s;
const objects = (...names) => ({
  objects: names.map((name) => ({ object_type: name.split(":")[0], object_id: name.split(":")[1] })),
});
const idsOf = ({ data }) => data.map(({ object_id }) => object_id);
const eventsOf = async (action) =>
  (await s.trail()).filter((event) => event.action === action && event.outcome === "success");

/** The member's project, with a document for the whole org and a private one. */
async function arrange(a) {
  s = await setScene(t);
  await t.ft.authorization.deleteTuplesByObject({ objectType: "proj", objectId: "apollo" });
  await a.add("proj", "plans", s.org.id, s.member);
  await a.add("doc", "open", "plans", s.member);
  await a.add("doc", "diary", "plans", s.member, true);
}

describe.each(["stored", "bound"])("with %s objects", (kind) => {
  const a = app(kind);
  const review = (as, list) => a.ok(as, `GET ${s.orgPath}/review?kind=${list}`);
  beforeEach(() => arrange(a));

  test("an admin who removes someone and names themselves gets nothing private, and an owner takes that over", async () => {
    const held = await a.ok(s.admin, `GET ${s.member.memPath}/holdings`);
    expect(held).toMatchObject({ total: 3, hidden: 1, private: 1, fixed: 0 });
    expect(JSON.stringify(held)).not.toContain("diary");
    const takeOver = (as, ...names) => a.outcome(as, `POST ${s.orgPath}/take-over`, objects(...names));
    expect(await takeOver(s.owner, "doc:diary")).toBe("409 conflict.has_manager");

    const removed = await a.ok(s.admin, `POST ${s.member.memPath}/admin-remove`, { hand_over_to: s.admin.id });
    expect(removed.handed_over).toEqual({ moved: 2, private: 1, fixed: 0 });
    expect([await a.can(s.admin, "owner", "doc:open"), await a.can(s.admin, "view", "doc:diary")]).toEqual([
      true,
      false,
    ]);
    expect((await review(s.owner, "unmanaged")).data).toMatchObject([
      { object_id: "diary", label: null, is_private: true },
    ]);

    expect(await takeOver(s.admin, "doc:diary")).toBe("403 forbidden");
    expect(await changingNothing(t, () => takeOver(s.owner, "doc:diary", "doc:open"))).toBe("409 conflict.has_manager");
    expect(await takeOver(s.owner, "doc:nowhere")).toBe("404 not_found");
    expect([await takeOver(s.owner, "doc:diary"), await takeOver(s.owner, "doc:diary")]).toEqual([
      "200",
      "409 conflict.has_manager",
    ]);
    expect(await a.can(s.owner, "manage", "doc:diary")).toBe(true);
    expect(await eventsOf("authz.object.take_over")).toMatchObject([
      { actor_usr_id: s.owner.id, target: { id: "diary" }, scope: { id: s.org.id } },
    ]);
  });

  test("a private object moves only with a removal or a demotion, and is then recorded and mailed", async () => {
    const to = { hand_over_to: s.owner.id };
    expect(await a.ok(s.owner, `POST ${s.member.memPath}/hand-over`, to)).toMatchObject({ moved: 2, private: 1 });
    const promoted = await a.ok(s.owner, `POST ${s.member.memPath}/change-role`, { new_role: "admin", ...to });
    expect(promoted.handed_over).toMatchObject({ moved: 0, private: 1 });
    await a.ok(s.owner, `POST ${s.orgPath}/members/${promoted.id}/change-role`, { new_role: "guest", ...to });

    expect([await a.can(s.owner, "view", "doc:diary"), await a.can(s.member, "view", "doc:open")]).toEqual([
      true,
      false,
    ]);
    expect(await eventsOf("authz.object.hand_over")).toMatchObject([
      { target: { id: "diary" }, metadata: { from_usr_id: s.member.id } },
    ]);
    await backgroundSettled(runtimeOf(a.ft).settings);
    expect(t.mails).toMatchObject([{ to: s.member.email, subject: "What you managed in Acme was handed over" }]);
  });

  test("a takeover is mailed to a holder who was only suspended", async () => {
    await a.ok(s.owner, `POST ${s.member.memPath}/suspend`);
    await a.ok(s.owner, `POST ${s.orgPath}/take-over`, objects("doc:diary"));
    await backgroundSettled(runtimeOf(a.ft).settings);
    expect(t.mails).toMatchObject([{ to: s.member.email, subject: "What you managed in Acme was taken over" }]);
    expect(t.mails[0].text).toContain(`${s.owner.email} took over 1 of your items`);
  });

  test("a review in the order of ids pages through what it lists at once", async () => {
    const route = `GET ${s.orgPath}/review/people/${s.colleague.id}?order=id`;
    const first = await a.ok(s.admin, `${route}&limit=1`);
    const second = await a.ok(s.admin, `${route}&limit=1&cursor=${first.page.next_cursor}`);
    expect([idsOf(first), idsOf(second), second.page.next_cursor]).toEqual([["open"], ["plans"], null]);
    expect((await a.ok(s.admin, `${route}&limit=1&include=total`)).page.total.count).toBe(2);
  });

  test("a refusal hands nothing over, and a receiver who will not do changes no membership", async () => {
    await a.add("doc", "minutes", "plans", s.owner, true);
    for (const [as, route, to, outcome] of [
      [s.owner, `${s.member.memPath}/admin-remove`, s.outsider, "409 precondition.to_not_active"],
      [s.member, `${s.member.memPath}/self-leave`, s.member, "409 precondition.self_transfer"],
      [s.owner, `${s.owner.memPath}/self-leave`, s.admin, "409 conflict.sole_owner"],
    ])
      expect(await changingNothing(t, () => a.outcome(as, `POST ${route}`, { hand_over_to: to.id }))).toBe(outcome);
    const erasure = { hand_over: [{ org_id: s.org.id, to: s.admin.id }] };
    expect(await a.outcome(s.owner, `POST /users/${s.owner.id}/erase`, erasure)).toBe("409 conflict.sole_owner");
    expect(await a.can(s.admin, "view", "doc:minutes")).toBe(false);
  });

  test("the review says why, and an admin withdraws there what they cannot open", async () => {
    const design = await s.group("Design", s.colleague);
    await a.ok(s.member, "POST /tuples", tuple(design, "viewer", "doc:diary"));
    await a.ok(s.member, "POST /shares", {
      relation: "viewer",
      object_type: "doc",
      object_id: "diary",
      expires_in_seconds: day,
    });
    await a.ok(s.owner, `POST ${s.colleague.memPath}/change-role`, { new_role: "guest" });
    const person = `GET ${s.orgPath}/review/people/${s.colleague.id}`;
    const [reached] = (await a.ok(s.admin, person)).data;
    expect(reached).toMatchObject({ object_id: "diary", label: null, is_private: true, relations: ["view"] });
    expect(reached.grants).toMatchObject([
      { relation: "viewer", subject_name: "Design", label: null },
      { object_type: "grp", label: "Design" },
    ]);
    expect(idsOf(await a.ok(s.admin, `${person}?query=diary`))).toEqual([]);
    expect(idsOf(await a.ok(s.colleague, `${person}?query=DIARY`))).toEqual(["diary"]);

    const withdraw = (kind, { id }) => a.outcome(s.admin, `POST ${s.orgPath}/review/withdraw`, { kind, grant_id: id });
    for (const list of ["links", "guests", "public"]) {
      if (list === "public")
        await a.ok(s.member, "PUT /visibility", { object_type: "doc", object_id: "diary", visibility: "public" });
      const { data } = await review(s.admin, list);
      expect(idsOf({ data }), list).toEqual(["diary"]);
      const elsewhere = `POST /orgs/${(await a.ok(s.outsider, "POST /orgs")).org.id}/review/withdraw`;
      expect(await a.outcome(s.outsider, elsewhere, { kind: list, grant_id: data[0].grants[0].id })).toBe(
        "404 not_found",
      );
      expect(await withdraw(list, data[0].grants[0])).toBe("204");
      expect(idsOf(await review(s.admin, list))).toEqual([]);
    }
    expect(await a.can(s.colleague, "view", "doc:diary")).toBe(false);
    expect(await withdraw(undefined, await s.grant(s.colleague, "banned", "doc:open"))).toBe("403 forbidden");
    expect(await withdraw(undefined, await s.grant(s.colleague, "admin", "doc:diary"))).toBe("404 not_found");
  });
});

describe("with stored tuples alone", () => {
  const a = app("stored");
  beforeEach(() => arrange(a));

  test("a grant that ends keeps its end, and a token needs the scope to grant", async () => {
    const expires_at = t.inSeconds(day);
    await t.ok(
      operator,
      "POST /tuples",
      { ...tuple(s.colleague, "admin", "doc:diary"), expires_at },
      { extendedTuples: true },
    );
    const pat = await t.ok(s.colleague, `POST /users/${s.colleague.id}/pats`, { name: "CI", scope: ["tenancy:write"] });
    const leave = [`POST ${s.colleague.memPath}/self-leave`, { hand_over_to: s.admin.id }];
    expect([await a.outcome(pat, ...leave), await a.outcome(s.colleague, ...leave)]).toEqual(["403 forbidden", "200"]);
    const { data } = await a.ok(s.admin, "GET /tuples/by-object?object_type=doc&object_id=diary&relation=admin");
    expect(data).toMatchObject([{ expires_at }]);
  });

  test("whoever an org keeps out hands nothing over, by leaving or by deleting their account", async () => {
    await a.ok(operator, `PUT ${s.orgPath}/mfa-policy`, { required: true });
    const erasure = { hand_over: [{ org_id: s.org.id, to: s.colleague.id }] };
    for (const [route, body] of [
      [`${s.member.memPath}/self-leave`, { hand_over_to: s.colleague.id }],
      [`/users/${s.member.id}/erase`, erasure],
      [`/users/${s.member.id}/revoke`, erasure],
    ])
      expect(await a.outcome(s.member, `POST ${route}`, body)).toBe("403 forbidden.mfa_required");
    expect(await a.outcome(s.member, `POST /users/${s.member.id}/erase`, {})).toBe("200");
  });

  test("a token that may not change groups takes nobody out of one by a review", async () => {
    const design = await s.group("Design", s.colleague);
    await s.grant(design, "viewer", "doc:diary");
    const { data } = await a.ok(s.admin, `GET ${s.orgPath}/review/people/${s.colleague.id}?order=id&limit=1`);
    const { id } = data[0].grants.find(({ object_type }) => object_type === "grp");
    const outcomes = [];
    for (const scope of [["authz:write"], ["authz:write", "tenancy:write"]]) {
      const pat = await t.ok(s.admin, `POST /users/${s.admin.id}/pats`, { name: "CI", scope });
      outcomes.push(await a.outcome(pat, `POST ${s.orgPath}/review/withdraw`, { grant_id: id }));
    }
    expect(outcomes).toEqual(["403 forbidden", "204"]);
  });

  test("an object is not taken from another org's member, nor one of a type that has no managers", async () => {
    const { org } = await a.ok(s.outsider, "POST /orgs");
    await a.add("proj", "joint", s.org.id, s.outsider, true);
    await s.grant(org, "home", "proj:joint");
    await s.grant(s.org, "home", "note:payslip");
    expect(idsOf(await a.ok(s.owner, `GET ${s.orgPath}/review?kind=unmanaged`))).toEqual([]);
    expect(await a.outcome(s.owner, `POST ${s.orgPath}/take-over`, objects("proj:joint"))).toBe(
      "409 conflict.has_manager",
    );
    expect(await a.outcome(s.owner, `POST ${s.orgPath}/take-over`, objects("note:payslip"))).toBe("403 forbidden");
  });
});

describe("with bound tables alone", () => {
  const a = app("bound");
  beforeEach(() => arrange(a));

  test("a column without handOver stays as it is, and a takeover still works", async () => {
    const ft = t.instance({ tables: tablesWith({ handOver: false }) });
    expect(await ft.tenancy.getHoldings({ memId: s.member.memId })).toMatchObject({ total: 3, fixed: 3 });
    const { handedOver } = await ft.tenancy.selfLeave({ memId: s.member.memId, handOverTo: s.admin.id });
    expect(handedOver).toEqual({ moved: 0, private: 0, fixed: 3 });
    await ft.authorization.takeOver({
      orgId: s.org.id,
      usrId: s.owner.id,
      objects: [{ objectType: "doc", objectId: "diary" }],
    });
    expect(await a.can(s.owner, "manage", "doc:diary")).toBe(true);
    expect(await t.rows("select distinct replace(owner_id::text, '-', '') as id from public.docs")).toEqual([
      { id: s.member.id.slice(4) },
    ]);
  });

  test("a takeover leaves a suspended member their row", async () => {
    await a.ok(s.owner, `POST ${s.member.memPath}/suspend`);
    await a.ok(s.owner, `POST ${s.orgPath}/take-over`, objects("doc:diary"));
    await a.ok(s.owner, `POST ${s.member.memPath}/reinstate`);
    expect([await a.can(s.member, "owner", "doc:diary"), await a.can(s.owner, "owner", "doc:diary")]).toEqual([
      true,
      true,
    ]);
  });

  test("a join table's rows move, and the receiver's own stay", async () => {
    await a.add("doc", "third", "plans", s.member, true);
    const [from, to] = [s.colleague.id, s.admin.id];
    await t.rows(`insert into public.keepers values ('open', '${from}', 'admin'), ('diary', '${from}', 'admin'),
      ('diary', '${to}', 'viewer'), ('third', '${from}', 'admin'), ('third', '${to}', 'admin')`);
    await a.ok(s.colleague, `POST /users/${from}/erase`, { hand_over: [{ org_id: s.org.id, to }] });
    expect((await t.rows("select * from public.keepers order by 1")).map(Object.values)).toEqual([
      ["diary", to, "viewer"],
      ["open", to, "admin"],
      ["third", to, "admin"],
    ]);
    expect(await a.can(s.admin, "manage", "doc:diary")).toBe(true);
  });
});
