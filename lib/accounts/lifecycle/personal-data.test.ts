import { expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { oldPassword, runImport, sample } from "../../../test/importing.ts";
import { changingNothing, readTables, setScene } from "../../../test/scene.ts";

const t = setUpFlametrench();
const browser = { headers: { "user-agent": "AnasBrowser/1" } };

/** Ana is imported, signs in, and accepts an invitation. */
async function withAna() {
  const scene = await setScene(t);
  await runImport(t, [sample("clerk.csv")]);
  const email = "ana@example.com";
  await t.call(null, "POST /auth/sign-in", { email, password: "a wrong guess" }, browser);
  const { user, token } = await t.ok(null, "POST /auth/sign-in", { email, password: oldPassword }, browser);
  const ana = { id: user.id, token };
  const invitation = await scene.invite();
  await t.ok(ana, `POST ${invitation.path}/accept`, {}, browser);
  await scene.invite({ identifier: "ana@work.example" });
  await t.ft.identity.createPat({ usrId: ana.id, name: "Ana's laptop", scope: [] });
  return { ...scene, ana };
}

test("an export holds a user's records, and no secret or address of anyone else", async () => {
  const { ana, org } = await withAna();
  const data = await t.ok(ana, `POST /users/${ana.id}/export`);
  expect(data).toMatchObject({
    user: { display_name: "Ana Lima" },
    credentials: [{ identifier: "ana@example.com" }, { identifier: "ana@work.example" }],
    sessions: [{ user_agent: "AnasBrowser/1" }],
    memberships: [{ org_id: org.id }],
    invitations: [{ status: "accepted" }, { status: "pending" }],
    pats: [{ name: "Ana's laptop" }],
    imports: [{ source: "clerk", source_id: "user_2a" }],
  });
  expect(data.events.map(({ action }) => action)).toContain("identity.credential.rehash");
  expect(JSON.stringify(data)).not.toMatch(/argon2|_hash|sealed|owner@example/);
  expect(JSON.stringify(data)).not.toContain(ana.token);
});

test("an export holds neither the address nor the browser of an operator who acted as the user", async () => {
  const { owner, orgPath } = await setScene(t);
  const theirs = { headers: { "user-agent": "OperatorsBrowser/1", "x-forwarded-for": "192.0.2.7" } };
  const { url } = await t.ok(operator, `POST /users/${owner.id}/act-as`, { reason: "Ticket 12" }, theirs);
  const [, token] = /=([^;]+)/.exec((await t.ft.handler(new Request(url))).headers.get("set-cookie"));
  await t.ok({ token }, `PUT ${orgPath}`, { name: "Renamed" }, theirs);
  const data = await t.ft.identity.exportUser({ usrId: owner.id });
  expect(data.events.map(({ action }) => action)).toContain("tenancy.org.update");
  expect(JSON.stringify(data)).not.toMatch(/OperatorsBrowser|192\.0\.2\.7/);
});

test("erasure leaves nothing in any table that tells who they were, and no import brings them back", async () => {
  const { ana } = await withAna();
  const traces = /ana@|Ana Lima|Ana's|AnasBrowser|user_2a/i;
  const tablesWithTraces = async () =>
    Object.entries(await readTables(t)).flatMap(([name, rows]) => (traces.test(rows) ? [name] : []));
  expect(await tablesWithTraces()).toEqual(expect.arrayContaining(["credentials", "events", "invitations", "users"]));

  await t.ok(ana, `POST /users/${ana.id}/erase`, {}, browser);
  expect(await tablesWithTraces()).toEqual([]);
  expect((await t.call(ana, `GET /users/${ana.id}`)).status).toBe(401);
  expect((await runImport(t, [sample("clerk.csv")])).counts).toEqual([{ unchanged: 2, skipped: 1 }]);
  expect(await t.ft.identity.findImportedUser({ source: "clerk", sourceId: "user_2a" })).toBeNull();
  await t.ok(null, "POST /auth/sign-up", { email: "ana@example.com", password });
});

test("erasure takes an imported hash and a TOTP secret that were never used", async () => {
  await runImport(t, [sample("clerk.csv")]);
  const { id: usrId } = await t.ft.identity.findImportedUser({ source: "clerk", sourceId: "user_2c" });
  await t.ft.identity.eraseUser({ usrId });
  expect(await t.rows("select 1 from flametrench.foreign_hashes")).toHaveLength(1);
  expect(await t.rows("select sealed_secret from flametrench.factors")).toEqual([{ sealed_secret: null }]);
});

test("an org's only owner cannot be erased", async () => {
  const { owner } = await setScene(t);
  const outcome = await changingNothing(t, () => t.outcome(operator, `POST /users/${owner.id}/erase`));
  expect(outcome).toBe("409 conflict.sole_owner");
});

test("erasure's way into the trail can blank an event, and cannot rewrite one", async () => {
  await t.signUp("ana");
  for (const change of ["ip = '192.0.2.1'", `metadata = '{"forged": true}'`, "action = 'forged'"]) {
    const forge = `do $$ begin perform set_config('flametrench.erasing', 'on', true); update flametrench.events set ${change}; end $$`;
    await expect(t.rows(forge)).rejects.toMatchObject({ cause: { message: expect.stringMatching(/event/i) } });
  }
});
