import { mailbox, mastodonClients } from "../../lib/db/schema.ts";
import { runtimeOf } from "../../lib/instance/create-flametrench.ts";
import { seal } from "../../lib/platform/crypto/secret.ts";
import { sha256 } from "../../lib/platform/oauth/dpop-proof.ts";
import { operator, origin } from "../harness.ts";
import { fileWith, runImport, sample } from "../importing.ts";
import { setScene } from "../scene.ts";
import { signingIn } from "../signing-in.ts";

export const postForm = async (ft, path, fields) =>
  (
    await ft.handler(new Request(`${origin}/api/v1${path}`, { method: "POST", body: new URLSearchParams(fields) }))
  ).json();

/** Puts data of every kind in the database, and returns what people would hold of it. */
export async function fillWithEverything(t) {
  const s = await setScene(t);
  const { member, owner, colleague } = s;
  const { webhook } = await t.ok(operator, "POST /webhooks", { url: "http://127.0.0.1:1/", actions: ["invoice"] });
  await t.ok(operator, "POST /events", {
    action: "invoice.pay",
    target: { kind: "invoice", id: "42" },
    metadata: { note: "\\ \" ' 😀", none: null },
  });
  await t.ft.audit.deliverWebhooks();
  await s.grant(await s.group("Design", colleague), "editor", "proj:apollo");
  await t.ok(owner, `PUT ${s.orgPath}/mfa-policy`, { required: false });
  await t.ok(
    owner,
    `POST ${member.memPath}/change-role`,
    { new_role: "admin" },
    { headers: { "idempotency-key": "k" } },
  );
  const invitation = await s.invite({ identifier: s.outsider.email });
  await signingIn(t).addPasskey(member);
  const { factor, totp_enrollment } = await t.ok(owner, `POST /users/${owner.id}/mfa-factors`, {
    type: "totp",
    identifier: "Phone",
  });
  const { recovery_codes } = await t.ok(colleague, `POST /users/${colleague.id}/mfa-factors`, { type: "recovery" });
  await t.ok(operator, `PUT /users/${member.id}/mfa-policy`, { required: false });
  const pat = await t.ok(member, `POST /users/${member.id}/pats`, { name: "CI", scope: [] });
  const share = await t.ok(operator, "POST /shares", {
    object_type: "proj",
    object_id: "apollo",
    relation: "viewer",
    expires_in_seconds: 3600,
  });
  await runImport(t, [sample("firebase.json")]);
  await runImport(t, [sample("better-auth-account.csv")]);
  const query = "select 'o1' as id, 'fbA' as owner, 'invited@example.com' as email";
  const mapping = {
    source: "firebase",
    orgs: { query, id: "id", owner: "owner" },
    invitations: { query, org: "id", email: "email" },
  };
  await runImport(t, [], { map: fileWith(JSON.stringify(mapping)) });
  await t.ok(operator, "GET /events/activity");

  const [redirect_uri, code_verifier] = ["https://second.example/cb", "v".repeat(43)];
  const { client, secret } = await t.ft.identity.createOauthClient({
    name: "Second",
    type: "web",
    firstParty: true,
    redirectUris: [redirect_uri],
  });
  const asked = new URLSearchParams({
    client_id: client.id,
    redirect_uri,
    response_type: "code",
    scope: "openid offline_access",
    code_challenge: sha256(code_verifier),
    code_challenge_method: "S256",
  });
  const answer = await signingIn(t).browse(`/api/v1/oauth/authorize?${asked}`, { session: member.token });
  const credentials = { client_id: client.id, client_secret: secret };
  const code = new URL(answer.headers.get("location")).searchParams.get("code");
  const { refresh_token } = await postForm(t.ft, "/oauth/token", {
    ...credentials,
    grant_type: "authorization_code",
    code,
    code_verifier,
    redirect_uri,
  });

  const sealedSecret = await seal(await runtimeOf(t.ft).context(), "Mastodon client", "secret");
  await t.db
    .insert(mastodonClients)
    .values({ redirectUri: `${origin}/toot.example`, clientId: "1", sealedSecret, scope: "profile" });
  await t.db
    .insert(mailbox)
    .values({ id: crypto.randomUUID(), to: member.email, subject: "Hello", text: "One\nTwo", sentAt: t.now() });
  return {
    at: t.now().getTime(),
    ...{ member, owner, colleague, outsider: s.outsider, invitation, webhookId: webhook.id },
    totp: { id: factor.id, secret: totp_enrollment.secret_b32 },
    recoveryCode: recovery_codes[0],
    pat: pat.token,
    share: share.token,
    refresh: { ...credentials, refresh_token },
  };
}
