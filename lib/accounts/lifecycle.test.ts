import { beforeEach, describe, expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../test/harness.ts";
import { changingNothing, day, setScene } from "../../test/scene.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const refusal = (...call) => changingNothing(t, () => t.outcome(...call));
const ended = "401 unauthorized.session_expired";
const wrong = "401 unauthorized.invalid_credential";
const terminal = "409 conflict.already_terminal";
const signingIn = (email, typed = password, options = {}) =>
  t.outcome(null, "POST /auth/sign-in", { email, password: typed }, options);

describe("users", () => {
  test("suspending a user ends their sessions, denies their checks and keeps their memberships", async () => {
    await t.ok(operator, `POST /users/${s.member.id}/suspend`);
    expect(await t.outcome(s.member, "GET /me")).toBe(ended);
    expect(await signingIn(s.member.email)).toBe(wrong);
    expect(await s.can(s.member, "view", "proj:apollo")).toBe(false);
    expect((await t.ok(s.owner, `GET ${s.member.memPath}`)).status).toBe("active");
  });

  test("a reinstated user gets their access back, and not their old sessions", async () => {
    for (const verb of ["suspend", "reinstate"]) await t.ok(operator, `POST /users/${s.member.id}/${verb}`);
    expect(await t.outcome(s.member, "GET /me")).toBe(ended);
    expect(await signingIn(s.member.email)).toBe("200");
    expect(await s.can(s.member, "view", "proj:apollo")).toBe(true);
    expect(await refusal(operator, `POST /users/${s.member.id}/reinstate`)).toBe("409 precondition.invalid_transition");
  });

  test("revoking a user ends their credentials, memberships and tuples, and frees their address", async () => {
    await s.grant(s.member, "viewer", "doc:plan");
    await t.ok(operator, `POST /users/${s.member.id}/revoke`);
    for (const path of [`/credentials/${s.member.session.cred_id}`, s.member.memPath])
      expect((await t.ok(operator, `GET ${path}`)).status).toBe("revoked");
    expect((await t.ok(operator, `GET /tuples/by-subject?subject_type=usr&subject_id=${s.member.id}`)).data).toEqual(
      [],
    );
    expect(await t.outcome(s.member, "GET /me")).toBe(ended);
    expect((await t.signUp("member")).id).not.toBe(s.member.id);
  });

  test("a revoked user is final, and gains nothing", async () => {
    const path = `/users/${s.outsider.id}`;
    await t.ok(operator, `POST ${path}/revoke`);
    for (const verb of ["suspend", "reinstate", "revoke"])
      expect(await refusal(operator, `POST ${path}/${verb}`)).toBe(terminal);
    expect(await refusal(operator, `PUT ${path}`, { display_name: "Back" })).toBe(terminal);
    for (const call of [
      ["POST /credentials", { usr_id: s.outsider.id, type: "password", identifier: "back", password }],
      ["POST /orgs", { creator: s.outsider.id }],
      [`POST ${s.orgPath}/members`, { usr_id: s.outsider.id, role: "member" }],
    ])
      expect(await refusal(operator, ...call)).toBe("409 precondition.user_not_active");
  });

  test("an active org's only owner cannot be revoked", async () => {
    expect(await refusal(operator, `POST /users/${s.owner.id}/revoke`)).toBe("409 conflict.sole_owner");
  });

  test("in an update an absent name stays and null clears it", async () => {
    const update = async (body) => (await t.ok(s.member, `PUT /users/${s.member.id}`, body)).display_name;
    expect([await update({ display_name: "Mel" }), await update({}), await update({ display_name: null })]).toEqual([
      "Mel",
      "Mel",
      null,
    ]);
  });

  test("a search matches part of an active identifier in any case, and knows no wildcard", async () => {
    const search = async (query) =>
      (await t.ok(operator, `GET /users?query=${encodeURIComponent(query)}`)).data.map(({ id }) => id);
    expect(await search("SIDER@")).toEqual([s.outsider.id]);
    expect([...(await search("%")), ...(await search("_"))]).toEqual([]);
    await t.ok(operator, `POST /credentials/${s.outsider.session.cred_id}/suspend`);
    expect(await search("sider")).toEqual([]);
  });
});

describe("credentials", () => {
  test("a password is stored as Argon2id at the specified cost", async () => {
    const [{ password_hash }] = await t.rows("select password_hash from flametrench.credentials");
    expect(password_hash).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
  });

  test.each([
    ["x".repeat(7), "400 invalid_format.password"],
    ["🔑".repeat(7), "400 invalid_format.password"],
    ["x".repeat(8), "201"],
    ["🔑".repeat(1024), "201"],
    ["x".repeat(1025), "400 invalid_format.password"],
  ])("a chosen password is 8 to 1,024 characters (%#)", async (chosen, expected) => {
    expect(await t.outcome(null, "POST /auth/sign-up", { email: "new@example.com", password: chosen })).toBe(expected);
  });

  test("a password is never trimmed", async () => {
    expect(await signingIn(s.member.email, `${password} `)).toBe(wrong);
  });

  test("an unknown address is answered like a wrong password", async () => {
    const answer = async (email) => (await t.call(null, "POST /auth/sign-in", { email, password: "wrong" })).body;
    expect(await answer("nobody@example.com")).toEqual(await answer(s.member.email));
  });

  test.each(["suspend", "revoke", "rotate"])(
    "to %s a credential ends the sessions it opened, and no others",
    async (verb) => {
      await s.addPassword(s.member, "spare@example.com");
      const other = await s.signIn({ email: "spare@example.com" });
      const body = verb === "rotate" ? { password: "another password" } : undefined;
      await t.ok(operator, `POST /credentials/${s.member.session.cred_id}/${verb}`, body);
      expect([await t.outcome(s.member, "GET /me"), await t.outcome(other, "GET /me")]).toEqual([ended, "200"]);
      expect(await signingIn(s.member.email)).toBe(wrong);
    },
  );

  test.each([
    ["password", { password }],
    ["passkey", { public_key: "AAAA", sign_count: 0, rp_id: "example.com" }],
    ["oidc", { oidc_issuer: "https://id.example.com", oidc_subject: "1" }],
  ])("a %s credential goes through its whole lifecycle", async (type, material) => {
    const body = { usr_id: s.member.id, type, identifier: "handle", ...material };
    const first = await t.ok(operator, "POST /credentials", body);
    expect(await refusal(operator, "POST /credentials", body)).toBe("409 conflict.duplicate_credential");
    const second = await t.ok(operator, `POST /credentials/${first.id}/rotate`, material);
    expect(second).toMatchObject({ type, identifier: "handle", status: "active", replaces: first.id });
    expect(await refusal(operator, `POST /credentials/${first.id}/rotate`, material)).toBe(
      "409 conflict.credential_not_active",
    );
    for (const [verb, status] of Object.entries({ suspend: "suspended", reinstate: "active", revoke: "revoked" }))
      expect((await t.ok(operator, `POST /credentials/${second.id}/${verb}`)).status).toBe(status);
    expect(await refusal(operator, `POST /credentials/${second.id}/reinstate`)).toBe(terminal);
  });

  test("a rotation cannot change a credential's type", async () => {
    const body = { oidc_issuer: "https://id.example.com", oidc_subject: "1" };
    expect(await refusal(operator, `POST /credentials/${s.member.session.cred_id}/rotate`, body)).toBe(
      "409 conflict.credential_type_mismatch",
    );
  });

  test("a credential cannot be reinstated once another has taken its identifier", async () => {
    const path = `/credentials/${s.member.session.cred_id}`;
    await t.ok(operator, `POST ${path}/suspend`);
    await t.signUp("member");
    expect(await refusal(operator, `POST ${path}/reinstate`)).toBe("409 conflict.duplicate_credential");
  });
});

describe("sessions", () => {
  const opening = (ttl_seconds) => [
    "POST /sessions",
    { usr_id: s.member.id, cred_id: s.member.session.cred_id, ttl_seconds },
  ];
  const byCookie = ({ token }) =>
    t.outcome(null, "GET /me", undefined, { headers: { cookie: `__Host-flametrench_session=${token}` } });

  test("a session lasts its ttl_seconds, which is at least 60", async () => {
    expect(await refusal(operator, ...opening(59))).toBe("409 precondition.ttl_too_short");
    const opened = await t.ok(operator, ...opening(60));
    t.advance(50);
    expect(await byCookie(opened)).toBe("200");
    t.advance(10);
    expect(await byCookie(opened)).toBe(ended);
    expect(await refusal(operator, `POST /sessions/${opened.session.id}/refresh`)).toBe(ended);
  });

  test("a session's id is not its token", async () => {
    expect(await t.outcome({ token: s.member.session.id }, "GET /me")).toBe("401 unauthorized.invalid_token");
  });

  test("the word Bearer is read in any case", async () => {
    const headers = { authorization: `bEARER ${s.member.token}` };
    expect(await t.outcome(null, "GET /me", undefined, { headers })).toBe("200");
  });

  test("refreshing gives a new id and token, and ends the old ones at once", async () => {
    const next = await t.ok(s.member, `POST /sessions/${s.member.session.id}/refresh`);
    expect(next.session.id).not.toBe(s.member.session.id);
    expect([await t.outcome(s.member, "GET /me"), await t.outcome(next, "GET /me")]).toEqual([ended, "200"]);
  });

  test("one session cannot refresh another of the same user", async () => {
    const { session } = await s.signIn(s.member);
    expect(await refusal(s.member, `POST /sessions/${session.id}/refresh`)).toBe("403 forbidden");
  });

  test("use extends a cookie session, and not a bearer's", async () => {
    t.advance(20 * day);
    expect([await byCookie(s.member), await t.outcome(s.admin, "GET /me")]).toEqual(["200", "200"]);
    t.advance(20 * day);
    expect([await byCookie(s.member), await t.outcome(s.admin, "GET /me")]).toEqual(["200", ended]);
    t.advance(30 * day);
    expect(await byCookie(s.member)).toBe(ended);
  });

  test("no use extends a session past a year", async () => {
    const outcomes = [];
    for (let month = 0; month < 13; month += 1) {
      t.advance(29 * day);
      outcomes.push(await byCookie(s.member));
    }
    expect(outcomes).toEqual([...Array(12).fill("200"), ended]);
  });

  test("several tabs that renew one cookie session together all stay signed in", async () => {
    t.advance(2 * day);
    expect(await Promise.all(Array.from({ length: 5 }, () => byCookie(s.member)))).toEqual(Array(5).fill("200"));
  });

  test("signing out ends that session alone, and may be done twice", async () => {
    const other = await s.signIn(s.member);
    await t.ok(s.member, "POST /auth/sign-out");
    await t.ok(s.member, "POST /auth/sign-out");
    expect(await t.outcome(s.member, "GET /me")).toBe(ended);
    expect((await t.ok(other, "GET /me/sessions")).data.map(({ id }) => id)).toEqual([other.session.id]);
  });

  test("signing out everywhere ends every session of that user and nobody else's", async () => {
    const other = await s.signIn(s.member);
    expect(await t.ok(s.member, `POST /users/${s.member.id}/sessions/revoke`)).toEqual({ revoked: 2 });
    expect(await Promise.all([s.member, other, s.admin].map(byCookie))).toEqual([ended, ended, "200"]);
  });

  test("changing a password needs the current one, ends every session and opens a new one", async () => {
    const other = await s.signIn(s.member);
    const change = (current_password) => [
      "POST /auth/change-password",
      { current_password, new_password: "brand new" },
    ];
    expect(await t.outcome(s.member, ...change("wrong"))).toBe(wrong);
    const fresh = await t.ok(s.member, ...change(password));
    expect(await Promise.all([s.member, other, fresh].map(byCookie))).toEqual([ended, ended, "200"]);
    expect([await signingIn(s.member.email), await signingIn(s.member.email, "brand new")]).toEqual([wrong, "200"]);
  });
});

describe("guess limits", () => {
  const from = (ip) => ({ headers: { "x-forwarded-for": ip } });
  const limited = "429 rate_limited";

  test.each(["member@example.com", "nobody@example.com"])(
    "ten wrong guesses at %s, however spelt, stop that client for 15 minutes",
    async (email) => {
      for (let n = 0; n < 10; n += 1)
        expect(await signingIn(email.toUpperCase(), "wrong", from(`198.51.100.${n}, 192.0.2.1`))).toBe(wrong);
      const { status, headers } = await t.call(null, "POST /auth/sign-in", { email, password }, from("192.0.2.1"));
      expect(status).toBe(429);
      expect(Number(headers.get("retry-after"))).toBeGreaterThan(800);
      expect(await signingIn(email, "wrong", from("192.0.2.2"))).toBe(wrong);
      t.advance(15 * 60);
      expect(await signingIn(email, "wrong", from("192.0.2.1"))).toBe(wrong);
    },
  );

  test("guesses sent together from many clients stop at the account's hundred", async () => {
    const guesses = Array.from({ length: 105 }, (_, n) => signingIn(s.member.email, "wrong", from(`192.0.2.${n}`)));
    expect((await Promise.all(guesses)).sort()).toEqual([...Array(100).fill(wrong), ...Array(5).fill(limited)]);
  });

  test("every route that takes a password draws on the one limit, with an Idempotency-Key too", async () => {
    const guesses = [
      [null, "POST /credentials/verify", { type: "password", identifier: s.member.email, proof: { password: "no" } }],
      [s.member, "POST /auth/change-password", { current_password: "no", new_password: password }],
      [s.member, `POST /credentials/${s.member.session.cred_id}/revoke`, { current_password: "no" }],
    ];
    for (let n = 0; n < 10; n += 1)
      expect(await t.outcome(...guesses[n % 3], { headers: { "idempotency-key": `key ${n}` } })).toBe(wrong);
    for (const guess of guesses) expect(await t.outcome(...guess)).toBe(limited);
  });

  test("sign-ins that succeed do not count", async () => {
    for (let n = 0; n < 12; n += 1) expect(await signingIn(s.member.email)).toBe("200");
  });
});
