import { beforeEach, describe, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../test/harness.ts";
import { day, setScene, tuple } from "../../test/scene.ts";
import { key, keys } from "../../test/tuples.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { examine } from "../tools/cli/examine.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const write = (lines) => t.ft.authorization.createTuples(keys(lines));
const can = (line) => t.ft.authorization.check(key(line));
const linkTo = (object, createdBy, api = t.ft) => {
  const [objectType, objectId] = object.split(":");
  return api.authorization.createShare({ objectType, objectId, relation: "viewer", expiresInSeconds: day, createdBy });
};
const opens = ({ token }) => t.outcome(null, "POST /shares/verify", { token });
const remove = (person) => t.ft.tenancy.adminRemove({ memId: person.memId });
const newOrg = async (owner) => (await t.ft.tenancy.createOrg({ creator: owner.id })).org;
const revoked = "401 share_revoked";

describe("a revoked org", () => {
  test("grants nothing on what lay in it: no grant, public page or link", async () => {
    const link = await linkTo("doc:draft");
    await write(`usr:${s.member.id} editor proj:apollo
      proj:apollo parent_proj doc:draft
      usr:${s.outsider.id} viewer doc:draft
      usr:${s.member.id} editor proj:personal`);
    await t.ft.authorization.setVisibility({ objectType: "proj", objectId: "apollo", visibility: "public" });
    await t.ok(s.owner, `POST ${s.orgPath}/revoke`);

    expect({
      editor: await can(`usr:${s.member.id} edit proj:apollo`),
      visitor: await can("anon:* view proj:apollo"),
      outsider: await can(`usr:${s.outsider.id} view doc:draft`),
      link: await opens(link),
      elsewhere: await can(`usr:${s.member.id} edit proj:personal`),
    }).toEqual({ editor: false, visitor: false, outsider: false, link: revoked, elsewhere: true });
  });

  test("leaves what also lies in another org to that org's people", async () => {
    const other = await newOrg(s.colleague);
    await write(`org:${other.id} parent_org proj:apollo
      usr:${s.member.id} editor proj:apollo
      usr:${s.colleague.id} editor proj:apollo
      usr:${s.outsider.id} editor proj:apollo`);
    const links = [await linkTo("proj:apollo", s.member.id), await linkTo("proj:apollo", s.colleague.id)];
    await t.ok(s.owner, `POST ${s.orgPath}/revoke`);
    const editors = [s.member, s.colleague, s.outsider].map(({ id }) => can(`usr:${id} editor proj:apollo`));
    expect(await Promise.all(editors)).toEqual([false, true, true]);
    expect(await Promise.all(links.map(opens))).toEqual([revoked, "200"]);
  });

  test("takes no new object", async () => {
    await t.ok(s.owner, `POST ${s.orgPath}/revoke`);
    await expect(
      write(`org:${s.org.id} parent_org proj:late \n usr:${s.member.id} owner proj:late`),
    ).rejects.toMatchObject({ code: "precondition.org_not_active" });
  });

  test("that kept its grants is repaired as far as the trail and its links can trace them", async () => {
    const other = await newOrg(s.outsider);
    const projects = ["traced", "linked", "untraced", "moved", "reused"];
    for (const name of projects)
      await write(`org:${s.org.id} parent_org proj:${name} \n usr:${s.member.id} editor proj:${name}`);
    await write(`proj:traced parent_proj doc:below \n usr:${s.member.id} viewer doc:below`);
    await linkTo("proj:linked");
    await t.ft.authorization.deleteTuplesByObject({ objectType: "proj", objectId: "reused" });
    await write(`usr:${s.member.id} editor proj:reused`);
    // As the first release revoked an org, and after retention has taken some events.
    await t.rows(
      `update flametrench.orgs set status = 'revoked', updated_at = '${t.inSeconds(1)}' where slug = 'acme'`,
    );
    await t.rows(`update flametrench.memberships set status = 'revoked' where org_id = '${s.org.id.slice(4)}'`);
    await t.rows("delete from flametrench.tuples where subject_type = 'org'");
    await t.rows("delete from flametrench.events where metadata ->> 'object_id' in ('linked', 'untraced')");
    await write(`org:${other.id} parent_org proj:moved`);

    await t.ft.migrate();
    const editing = await Promise.all(projects.map((name) => can(`usr:${s.member.id} edit proj:${name}`)));
    expect(projects.filter((_, index) => editing[index])).toEqual(["untraced", "moved", "reused"]);
    expect(await can(`usr:${s.member.id} view doc:below`)).toBe(false);
    const findings = await examine(runtimeOf(t.ft).settings, import.meta.dirname);
    expect(findings.map(({ what }) => what).join()).toContain("an org that was revoked: proj:reused, proj:untraced.");
  });
});

describe("a member who is gone", () => {
  test.each([
    ["few", 1],
    ["many", 300],
  ])("keeps nothing in the org and all of their %s grants elsewhere", async (_, count) => {
    await write(Array.from({ length: count }, (_, n) => `usr:${s.admin.id} viewer doc:own${n}`).join("\n"));
    const [early, elsewhere] = [await linkTo("doc:draft", s.admin.id), await linkTo("doc:own0", s.admin.id)];
    const group = await s.group("Design");
    await write(`proj:apollo parent_proj doc:draft
      usr:${s.admin.id} viewer doc:draft
      usr:${s.admin.id} admin grp:${group.id}`);
    await remove(s.admin);
    const left = await t.rows(`select object_id from flametrench.tuples where relation in ('viewer', 'admin')`);
    expect(left.map(({ object_id }) => object_id.replace(/\d+$/, ""))).toEqual(Array(count).fill("own"));
    expect([await opens(early), await opens(elsewhere)]).toEqual([revoked, "200"]);
  });

  test("keeps nothing that they hid behind many parents", async () => {
    const decoys = Array.from({ length: 20 }, (_, n) => `proj:a${n} parent_proj doc:draft`);
    await write([...decoys, "proj:apollo parent_proj doc:draft", `usr:${s.admin.id} viewer doc:draft`].join("\n"));
    await remove(s.admin);
    expect(await can(`usr:${s.admin.id} view doc:draft`)).toBe(false);
  });

  test("gains nothing from a host's transaction that began on their behalf", async () => {
    const actor = { id: s.admin.id, sessionId: s.admin.session.id };
    const asThem = (work) => t.db.transaction((tx) => work(t.ft.within(tx, { actor })));
    await remove(s.admin);
    for (const work of [
      (api) => api.authorization.createTuple(key(`usr:${s.admin.id} editor proj:apollo`)),
      (api) =>
        api.authorization.createTuples(keys(`usr:${s.admin.id} viewer doc:new \n proj:apollo parent_proj doc:new`)),
      (api) => linkTo("proj:apollo", undefined, api),
    ])
      await expect(asThem(work)).rejects.toMatchObject({ code: "precondition.mem_not_active" });

    // Let in again as an outsider, they work there like any other.
    await write(`usr:${s.admin.id} editor proj:apollo`);
    await asThem((api) =>
      api.authorization.createTuples(keys(`usr:${s.admin.id} viewer doc:new \n proj:apollo parent_proj doc:new`)),
    );
  });
});

test("a link to a group or a user ends with them", async () => {
  const group = await t.ft.tenancy.createGroup({ orgId: s.org.id, name: "Design" });
  const links = [await linkTo(`grp:${group.id}`), await linkTo(`usr:${s.outsider.id}`)];
  await t.ft.tenancy.deleteGroup({ orgId: s.org.id, groupId: group.id });
  await t.ft.identity.revokeUser({ usrId: s.outsider.id });
  expect(await Promise.all(links.map(opens))).toEqual([revoked, revoked]);
});

test("a link pauses while its maker or their membership is suspended, and ends with their account", async () => {
  const [inOrg, own] = [await linkTo("proj:apollo", s.admin.id), await linkTo("doc:own", s.admin.id)];
  const after = async (route) => {
    await t.ok(operator, `POST ${route}`);
    return [await opens(inOrg), await opens(own)];
  };
  expect(await after(`${s.admin.memPath}/suspend`)).toEqual([revoked, "200"]);
  expect(await after(`${s.admin.memPath}/reinstate`)).toEqual(["200", "200"]);
  expect(await after(`/users/${s.admin.id}/suspend`)).toEqual([revoked, revoked]);
  expect(await after(`/users/${s.admin.id}/reinstate`)).toEqual(["200", "200"]);
  expect(await after(`/users/${s.admin.id}/revoke`)).toEqual([revoked, revoked]);
  expect((await t.ft.authorization.getShare({ shrId: own.share.id })).status).toBe("revoked");
});

describe("invitations", () => {
  const gone = "409 conflict.invitation_not_pending";
  const accept = ({ path, link }, as = s.outsider) => t.outcome(as, `POST ${path}/accept`, link);
  const invite = (role, as = s.owner, { email } = s.outsider) => s.invite({ identifier: email, role }, as);

  test("a new one to an address revokes the earlier", async () => {
    const [asAdmin, asGuest] = [await invite("admin"), await invite("guest")];
    expect([await accept(asAdmin), await accept(asGuest)]).toEqual([gone, "200"]);
  });

  test("revoking the newer of two leaves none", async () => {
    const [first, second] = [await invite("admin"), await invite("admin")];
    await t.ok(s.owner, `POST ${second.path}/revoke`);
    expect(await accept(first)).toBe(gone);
  });

  test("an admin cannot displace one that only an owner could revoke", async () => {
    const asOwner = await invite("owner");
    const offer = s.offer({ identifier: s.outsider.email });
    expect(await t.outcome(s.admin, `POST ${s.orgPath}/invitations`, offer)).toBe("403 forbidden.role_hierarchy");
    expect(await accept(asOwner)).toBe("200");
  });

  test.each([
    [
      "revoked",
      "a demotion",
      ({ owner, member }) => [owner, `POST ${member.memPath}/change-role`, { new_role: "guest" }],
    ],
    ["revoked", "leaving", ({ member }) => [member, `POST ${member.memPath}/self-leave`]],
    [
      "pending",
      "a promotion",
      ({ owner, member }) => [owner, `POST ${member.memPath}/change-role`, { new_role: "admin" }],
    ],
  ])("one to a member is %s after %s", async (status, _, change) => {
    const { path } = await invite("admin", s.owner, s.member);
    await t.ok(...change(s));
    expect((await t.ok(s.owner, `GET ${path}`)).status).toBe(status);
  });

  test("one to an address that a removed member adds later does not let them back in", async () => {
    const spare = await invite("admin", s.owner, { email: "spare@example.com" });
    t.advance(1);
    await remove(s.member);
    await s.addPassword(s.member, "spare@example.com");
    expect(await accept(spare, s.member)).toBe("403 forbidden");
    t.advance(1);
    expect(await accept(await invite("guest", s.owner, s.member), s.member)).toBe("200");
  });

  test("resending gives a fresh term of the same length, each time", async () => {
    const { path } = await invite("member");
    for (let resends = 0; resends < 2; resends += 1) {
      t.advance(day - 60);
      const { expires_at } = await t.ok(s.owner, `POST ${path}/resend`);
      expect((new Date(expires_at).getTime() - t.now().getTime()) / 1000 / day).toBeCloseTo(1, 2);
    }
  });

  test("resending puts it on the resender's authority, which must cover all that it offers", async () => {
    await s.grant(s.admin, "owner", "proj:theirs");
    const { subject_type: _type, subject_id: _id, ...grant } = tuple(s.admin, "editor", "proj:theirs");
    const sharing = await s.invite({ pre_tuples: [grant] }, s.admin);
    const { path } = await invite("admin", s.admin);
    await remove(s.admin);

    expect(await t.outcome(s.owner, `POST ${sharing.path}/resend`)).toBe("403 forbidden");
    expect(await t.ok(s.owner, `POST ${path}/resend`)).toMatchObject({ invited_by: s.owner.id });
    expect(await accept({ path, link: { token: t.mailedToken() } })).toBe("200");
  });
});
