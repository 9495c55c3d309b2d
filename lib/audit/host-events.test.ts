import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../test/harness.ts";
import { day, setScene } from "../../test/scene.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { sweep } from "../platform/feature/sweep.ts";

const t = setUpFlametrench();
const paid = { action: "invoice.pay", target: { kind: "invoice", id: "42" } };

test("the host's event joins the org's trail, under its actor and with its metadata as given", async () => {
  const s = await setScene(t);
  const metadata = { totalCents: 1200, lines: [{ unit_price: 1 }] };
  const actor = { id: s.member.id, sessionId: s.member.session.id };
  await t.db.transaction((tx) => t.ft.within(tx, { actor, orgId: s.org.id }).audit.createEvent({ ...paid, metadata }));
  expect((await t.ok(s.admin, `GET /events?org_id=${s.org.id}`)).data).toMatchObject([
    { ...paid, metadata, actor_usr_id: s.member.id, auth: { kind: "session" }, outcome: "success" },
  ]);
});

test.each([
  ["action", { action: "identity.user.create" }],
  ["action", { action: "Invoice Pay" }],
  ["metadata", { metadata: { text: "x".repeat(70_000) } }],
  ["metadata", { metadata: { text: "a\0b" } }],
  ["occurred_at", { occurred_at: "2999-01-01T00:00:00Z" }],
])("a faulty %s is refused by name", async (field, change) => {
  expect(await t.outcome(operator, "POST /events", { ...paid, ...change })).toBe(`400 invalid_format.${field}`);
});

test("events past the retention period go, a reader's cursor still resumes, and the figures stay", async () => {
  await t.signUp("ana");
  const { page } = await t.ok(operator, "GET /events?limit=1");
  t.advance(8 * day);
  await t.ft.audit.createEvent(paid);
  const actions = async () =>
    (await t.ok(operator, `GET /events?cursor=${page.next_cursor}`)).data.map((e) => e.action);

  await sweep(await runtimeOf(t.ft).context());
  expect((await actions()).length).toBeGreaterThan(1);
  await sweep(await runtimeOf(t.instance({ auditRetentionDays: 7 })).context());
  expect(await actions()).toEqual(["invoice.pay"]);
  expect((await t.ok(operator, "GET /events/activity")).days.at(-9).sign_ups).toBe(1);
});

test.each([0, -1, 1.5, Number.NaN])("a retention of %s days is refused", (auditRetentionDays) => {
  expect(() => t.instance({ auditRetentionDays })).toThrow("whole number of days");
});

test("each day counts its sign-ups and failed sign-ins, and each active user once", async () => {
  const s = await setScene(t);
  await t.signUp("ana");
  t.advance(day);
  await s.signIn(s.owner);
  await t.ok(operator, "GET /events");
  await s.signIn(s.owner);
  await s.signIn(s.member);
  for (const email of [s.admin.email, "nobody@example.com"])
    await t.call(null, "POST /auth/sign-in", { email, password: "not the password" });
  const { days } = await t.ok(operator, "GET /events/activity");
  expect(days).toHaveLength(30);
  expect(days.slice(-2)).toMatchObject([
    { sign_ups: 1, active_users: 1, failed_sign_ins: 0 },
    { sign_ups: 0, active_users: 2, failed_sign_ins: 2, day: t.now().toISOString().slice(0, 10) },
  ]);
});
