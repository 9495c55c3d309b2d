import { expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { idToken } from "../../../test/issuer.ts";
import { signingIn, withProof } from "../../../test/signing-in.ts";
import { createPat } from "../../features/access-tokens/pats.ts";
import { createCredential } from "../../identity/credentials/credentials.ts";
import { verifySession } from "../../identity/sessions/verify-session.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { actorOf } from "../../platform/principal/caller.ts";

const t = setUpFlametrench();
const by = signingIn(t);
const addPassword = (person, identifier, on = by) =>
  on.call(person, "POST /credentials", { type: "password", usr_id: person.id, identifier, password });
const reset = (person) => by.byCode(person, "POST /auth/mail/reset", { new_password: "another good one" });

test("a request that is under way when its account is taken over adds no way in", async () => {
  const mal = await t.signUp("boss");
  const context = await runtimeOf(t.ft).context();
  const underWay = { ...context, actor: actorOf({ signedIn: await verifySession(context, mal.token) }) };
  await by.byCode(mal);
  const ended = { code: "unauthorized.session_expired" };
  const credential = { type: "password", usrId: mal.id, identifier: "mal@example.org", password };
  await expect(createCredential(underWay, credential)).rejects.toMatchObject(ended);
  await expect(createPat(underWay, { usrId: mal.id, name: "x", scope: [], expiresAt: null })).rejects.toMatchObject(
    ended,
  );
});

test("a proof enrols a factor only where one is required, and not after its password was reset", async () => {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  const verified = await t.call(null, "POST /credentials/verify", {
    type: "password",
    identifier: ana.email,
    proof: { password },
  });
  const enrol = () =>
    t.outcome(
      null,
      `POST /users/${ana.id}/mfa-factors`,
      { type: "totp", identifier: "Phone" },
      withProof(verified.headers.get("flametrench-proof")),
    );
  expect(await enrol()).toBe("401 unauthorized.invalid_credential");
  await reset(ana);
  await t.ft.identity.setMfaPolicy({ usrId: ana.id, required: true });
  expect(await enrol()).toBe("401 unauthorized.invalid_credential");
});

test("a second password is announced, and ends with a reset", async () => {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  await addPassword(ana, "mal@example.org");
  expect(t.mails.at(-1)).toMatchObject({ to: ana.email, text: expect.stringContaining("A new way to sign in") });
  await reset(ana);
  expect((await by.byPassword({ email: "mal@example.org" })).status).toBe(401);
  expect(t.mails.at(-2).text).toContain("The password for mal@example.org was removed");
});

test("a credential that an operator suspended can be neither revoked nor made afresh by its user", async () => {
  const ana = await t.signUp("ana");
  const key = await by.addPasskey(ana);
  await t.ok(operator, `POST /credentials/${ana.session.cred_id}/suspend`);
  const again = { ...ana, token: (await by.byPasskey(key)).body.token };
  expect((await addPassword(again, ana.email)).status).toBe(403);
  expect(await t.outcome(again, `POST /credentials/${ana.session.cred_id}/revoke`)).toBe("403 forbidden");
});

test("where addresses must be proved, adding a password does not tell who has an account", async () => {
  const [ana, mal] = [await t.signUp("ana"), await t.signUp("mal")];
  const strict = signingIn(t, t.instance({ signUp: "verified" }));
  const answers = [await addPassword(mal, ana.email, strict), await addPassword(mal, "nobody@example.com", strict)];
  expect(answers.map(({ status }) => status)).toEqual([403, 403]);
});

test("the claims hook also binds an ID token that is sent to verifyCredential", async () => {
  let mapped = {};
  const hooked = signingIn(t, t.instance({ hooks: { mapClaims: () => mapped } }));
  const { session } = await hooked.ok(null, "POST /auth/id-token", { id_token: await idToken() });
  const { identifier } = await t.ft.identity.getCredential({ credId: session.cred_id });
  const verify = async () =>
    hooked.call(null, "POST /credentials/verify", { type: "oidc", identifier, proof: { id_token: await idToken() } });
  mapped = { refuse: "Not you." };
  expect((await verify()).status).toBe(403);

  const { org } = await t.ok(await t.signUp("ana"), "POST /orgs");
  mapped = { membership: { orgId: org.id, role: "guest" } };
  const { body, headers } = await verify();
  const opened = await hooked.ok(
    null,
    "POST /sessions",
    { ...body, ttl_seconds: 600 },
    withProof(headers.get("flametrench-proof")),
  );
  expect((await t.ok(opened, "GET /me")).memberships).toMatchObject([{ org_id: org.id, role: "guest" }]);
});

test("giving up a password keeps the address", async () => {
  const ana = await t.signUp("ana");
  await by.verifyAddress(ana);
  await by.addPasskey(ana);
  await t.ok(ana, `POST /credentials/${ana.session.cred_id}/revoke`);
  expect((await by.byCode(ana)).body.user.id).toBe(ana.id);
});
