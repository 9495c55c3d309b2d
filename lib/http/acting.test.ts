import { expect, test } from "vitest";
import { operator, origin, setUpFlametrench } from "../../test/harness.ts";
import { sampleRequests } from "../../test/sample-requests.ts";
import { readTables, setScene } from "../../test/scene.ts";
import { operations } from "../instance/built-in.ts";

const t = setUpFlametrench();

async function actAs({ id }) {
  const { url } = await t.ok(operator, `POST /users/${id}/act-as`, { reason: "Ticket 12" });
  const open = (method = "GET") => t.ft.handler(new Request(url, { method }));
  return { open, begin: async () => ({ token: /=([^;]+)/.exec((await open()).headers.get("set-cookie"))[1] }) };
}

test("the link works once, for a minute, and HEAD does not use it up", async () => {
  const s = await setScene(t);
  const [link, late] = [await actAs(s.member), await actAs(s.member)];
  await link.open("HEAD");
  const opened = await link.open();
  expect([opened.status, opened.headers.get("location")]).toEqual([303, `${origin}/`]);
  expect((await link.open()).status).toBe(401);
  t.advance(61);
  expect((await late.open()).status).toBe(401);
});

test("acting ends after 30 minutes, however much it is used", async () => {
  const s = await setScene(t);
  const acting = await (await actAs(s.member)).begin();
  t.advance(29 * 60);
  const { user, session } = await t.ok(acting, "GET /me");
  expect(user.id).toBe(s.member.id);
  expect(await t.outcome(acting, `POST /sessions/${session.id}/refresh`)).toBe("403 forbidden");
  t.advance(61);
  expect(await t.outcome(acting, "GET /me")).toBe("401 unauthorized.session_expired");
});

test("the trail has the reason, and names the operator on every change", async () => {
  const s = await setScene(t);
  await t.ok(await (await actAs(s.owner)).begin(), `PUT ${s.orgPath}`, { name: "Renamed" });
  const trail = await s.trail();
  expect(trail.find(({ action }) => action === "identity.user.act_as").metadata.reason).toBe("Ticket 12");
  expect(trail.at(-1)).toMatchObject({ actor_usr_id: s.owner.id, metadata: { acted_by: "operator" } });
});

test("acting as an operator gives no operator's rights", async () => {
  const s = await setScene(t);
  const via = { ft: t.instance({ operators: [s.owner.id] }) };
  expect(await t.outcome(s.owner, "GET /users", undefined, via)).toBe("200");
  expect(await t.outcome(await (await actAs(s.owner)).begin(), "GET /users", undefined, via)).toBe("403 forbidden");
});

test("no operation lets whoever acts change the account, or a way into it", async () => {
  const account = async () => {
    const { users, credentials, factors, pats, mfa_policies } = await readTables(t);
    return { users, credentials, factors, pats, mfa_policies };
  };
  // An operation that is open to anyone gains nothing from the session.
  const guarded = Object.entries(operations).filter(
    ([, { route, access }]) => !route.startsWith("GET") && access.session === "required",
  );
  expect(guarded.length).toBeGreaterThan(60);
  for (const [name] of guarded) {
    const s = await setScene(t);
    const request = await sampleRequests[name](s, t);
    const acting = await (await actAs(s.member)).begin();
    const before = await account();
    const { body } = await t.call(acting, ...request);
    expect(await account(), name).toEqual(before);
    if (name !== "createShare") expect(body?.token, name).toBeUndefined();
  }
});

test("a suspended user cannot be acted as, and a suspension ends the acting", async () => {
  const s = await setScene(t);
  const acting = await (await actAs(s.member)).begin();
  await t.ok(operator, `POST /users/${s.member.id}/suspend`);
  expect(await t.outcome(acting, "GET /me")).toMatch(/^401/);
  expect(await t.outcome(operator, `POST /users/${s.member.id}/act-as`, { reason: "x" })).toBe(
    "409 precondition.user_not_active",
  );
});

test("stopping ends the session, and is recorded", async () => {
  const s = await setScene(t);
  const acting = await (await actAs(s.member)).begin();
  await t.ok(acting, "POST /auth/stop-acting");
  expect((await s.trail()).at(-1)).toMatchObject({
    action: "identity.session.revoke",
    metadata: { acted_by: "operator" },
  });
  expect(await t.outcome(acting, "GET /me")).toMatch(/^401/);
});
