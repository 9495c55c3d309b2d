import { beforeEach, describe, expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { changingNothing, day, readTables, setScene } from "../../../test/scene.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const keyed = (key = "key") => ({ headers: { "idempotency-key": key } });
const creating = (as, name = "Once") => t.call(as, "POST /orgs", { name }, keyed());
const orgCount = async () => (await t.rows("select 1 from flametrench.orgs where name = 'Once'")).length;

test("the same caller, key and body replay the first answer", async () => {
  const first = await creating(s.member);
  const again = await changingNothing(t, () => creating(s.member));
  expect([again.status, again.body]).toEqual([201, first.body]);
  expect([first, again].map(({ headers }) => headers.get("idempotent-replayed"))).toEqual([null, "true"]);
});

test("the same key with another body or path is a conflict", async () => {
  await creating(s.member);
  await changingNothing(t, async () => {
    for (const call of [
      ["POST /orgs", { name: "Other" }],
      [`POST ${s.member.memPath}/self-leave`, { name: "Once" }],
    ])
      expect(await t.outcome(s.member, ...call, keyed())).toBe("409 conflict.idempotency_key");
  });
});

test("a key is remembered for 24 hours", async () => {
  await creating(s.member);
  t.advance(day - 60);
  await creating(s.member);
  expect(await orgCount()).toBe(1);
  t.advance(60);
  await creating(s.member);
  expect(await orgCount()).toBe(2);
});

test("each caller has their own keys", async () => {
  for (const as of [s.member, s.admin]) expect((await creating(as)).body.owner_membership.usr_id).toBe(as.id);
});

test("twins sent at once make one change and get one answer", async () => {
  const answers = await Promise.all(Array.from({ length: 15 }, () => creating(s.member)));
  expect(new Set(answers.map(({ body }) => body.org.id)).size).toBe(1);
  expect(await orgCount()).toBe(1);
});

test("a replayed invitation is mailed once", async () => {
  const offer = s.offer();
  for (let n = 0; n < 2; n += 1) await t.ok(s.owner, `POST ${s.orgPath}/invitations`, offer, keyed());
  expect(t.mails).toHaveLength(1);
});

test("a refusal is replayed, and the half-made change behind it is undone", async () => {
  const signingUp = () => t.outcome(null, "POST /auth/sign-up", { email: s.member.email, password }, keyed());
  const { users } = await readTables(t);
  expect(await signingUp()).toBe("409 conflict.duplicate_credential");
  expect((await readTables(t)).users).toBe(users);
  await t.ok(operator, `POST /users/${s.member.id}/revoke`);
  expect(await signingUp()).toBe("409 conflict.duplicate_credential");
});

test.each([
  ["a refresh", ({ session }) => [`POST /sessions/${session.id}/refresh`, {}]],
  [
    "a password change",
    () => ["POST /auth/change-password", { current_password: password, new_password: "brand new" }],
  ],
  ["revoking the session", ({ session }) => [`POST /sessions/${session.id}/revoke`, {}]],
  ["signing out everywhere", ({ id }) => [`POST /users/${id}/sessions/revoke`, {}]],
  ["revoking the user", ({ id }) => [`POST /users/${id}/revoke`, {}]],
  ["rotating the credential", ({ session }) => [`POST /credentials/${session.cred_id}/rotate`, { password }]],
  ["suspending the credential", ({ session }) => [`POST /credentials/${session.cred_id}/suspend`, {}]],
  ["revoking the credential", ({ session }) => [`POST /credentials/${session.cred_id}/revoke`, {}]],
])("%s is replayed for the token that it ended, with that key only", async (_what, request) => {
  await s.addPassword(s.member, "spare@example.com");
  const first = await t.ok(s.member, ...request(s.member), keyed());
  expect(await t.ok(s.member, ...request(s.member), keyed())).toEqual(first);
  expect(await t.outcome(s.member, ...request(s.member), keyed("other"))).toBe("401 unauthorized.session_expired");
});

test("an ended session is not replayed an ordinary answer", async () => {
  await creating(s.member);
  await t.ok(s.member, "POST /auth/sign-out");
  expect((await creating(s.member)).status).toBe(401);
});

test("a key is 1 to 255 characters", async () => {
  for (const key of ["", "k".repeat(256)])
    expect(await t.outcome(s.member, "POST /orgs", {}, keyed(key))).toBe("400 invalid_format.idempotency_key");
});

test("a new session commits with its answer, so no crash can come between them", async () => {
  const [{ id }] = await t.rows(`select id from flametrench.credentials where identifier = '${s.member.email}'`);
  const credId = `cred_${id.replaceAll("-", "")}`;
  await t.ok(operator, "POST /sessions", { usr_id: s.member.id, cred_id: credId, ttl_seconds: 60 }, keyed());
  const together = "select from flametrench.sessions s join flametrench.idempotency_keys k on k.xmin = s.xmin";
  expect(await t.rows(together)).toHaveLength(1);
});

describe("after a request died", () => {
  /** Its hook never returns, and its claim lapses. */
  async function dieIn(hook) {
    const { promise: reached, resolve: reach } = withResolvers();
    const { promise: revived, resolve: revive } = withResolvers();
    const frozenAt = t.now();
    const ft = t.instance({ hooks: { [hook]: () => reach() ?? revived } }, { now: () => frozenAt });
    const first = signingUp(ft);
    await reached;
    t.advance(4);
    return () => revive() ?? first;
  }
  const signingUp = (ft) =>
    t.outcome(null, "POST /auth/sign-up", { email: "ana@example.com", password }, { ...keyed(), ft });
  const accounts = async () => (await t.rows("select 1 from flametrench.users")).length - 5;

  test("before its change, a retry makes it, and the first can no longer", async () => {
    const revive = await dieIn("beforeSignUp");
    expect(await signingUp(t.ft)).toBe("201");
    expect(await revive()).not.toBe("201");
    expect([await signingUp(t.ft), await accounts()]).toEqual(["201", 1]);
  });

  test("between its change and its answer, a retry is told so, and makes no second change", async () => {
    const revive = await dieIn("afterSignIn");
    expect([await signingUp(t.ft), await accounts()]).toEqual(["409 conflict.idempotency_key", 1]);
    await revive();
  });

  test("a change of one step has its answer as soon as it commits", async () => {
    const { promise: sending, resolve: send } = withResolvers();
    const { promise: sent, resolve: finish } = withResolvers();
    const ft = t.instance({ mail: { send: () => send() ?? sent } });
    const inviting = [s.owner, `POST ${s.orgPath}/invitations`, s.offer()];
    const first = t.ok(...inviting, { ...keyed(), ft });
    await sending;
    const retried = await t.ok(...inviting, keyed());
    finish();
    expect(retried).toEqual(await first);
  });

  test.each(["pat", "credential"])("so has a new %s, which is hashed before its one transaction", async (kind) => {
    const { promise: committed, resolve: commit } = withResolvers();
    const { promise: revived, resolve: revive } = withResolvers();
    const ft = t.instance({ hooks: { afterCommit: { [`identity.${kind}.create`]: () => commit() ?? revived } } });
    const making = {
      pat: [`POST /users/${s.member.id}/pats`, { name: "CI", scope: [] }],
      credential: [
        "POST /credentials",
        { usr_id: s.member.id, type: "password", identifier: "b@example.com", password },
      ],
    }[kind];
    const first = t.ok(s.member, ...making, { ...keyed(), ft });
    await committed;
    t.advance(4);
    const retried = await t.call(s.member, ...making, keyed()).finally(revive);
    expect([retried.status, retried.body]).toEqual([201, await first]);
  });
});

function withResolvers() {
  let resolve: () => undefined;
  const promise = new Promise((settle) => {
    resolve = () => void settle(undefined);
  });
  return { promise, resolve };
}
