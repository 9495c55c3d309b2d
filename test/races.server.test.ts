// Every operation that grants, against every operation that ends. Whichever commits first, nothing may survive its source.

import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runtimeOf } from "../lib/instance/create-flametrench.ts";
import { backgroundSettled } from "../lib/platform/context/background.ts";
import { operator, origin, password, setUpFlametrench } from "./harness.ts";
import { brokenInvariants } from "./invariants.mjs";
import { day, tuple } from "./scene.ts";
import { cookieHeader, cookiesOf } from "./signing-in.ts";
import { key, keys } from "./tuples.ts";

const t = setUpFlametrench();
const [rounds, seed] = [Number(process.env.RACE_ROUNDS ?? 1000), Number(process.env.RACE_SEED ?? 11)];

/** Throws a refusal, as the server-side API does. */
async function send(as, route, body, ft = t.ft) {
  const answer = await t.call(as, route, body, { ft, extendedTuples: true });
  return answer.status < 300 ? answer.body : Promise.reject({ status: answer.status, ...answer.body });
}
const opens = async ({ token }) => (await t.outcome(null, "POST /shares/verify", { token })) === "200";
const can = (line) => t.ft.authorization.check(key(line));

async function newPerson(email) {
  const { identity } = t.ft;
  const { id: usrId } = await identity.createUser();
  const link = { type: "oidc", identifier: email, oidcIssuer: "https://idp.example.com", oidcSubject: email };
  const { id: credId } = await identity.createCredential({ usrId, ...link });
  return { id: usrId, email, credId, ...(await identity.createSession({ usrId, credId, ttlSeconds: day })) };
}

/** Ana is an admin of an org with a project and a group. She also owns a project outside it. */
async function arrange(round, owner) {
  const ana = await newPerson(`ana${round}@example.com`);
  const { org, ownerMembership } = await t.ft.tenancy.createOrg({ creator: owner.id });
  const { id: memId } = await t.ft.tenancy.addMember({ orgId: org.id, usrId: ana.id, role: "admin" });
  const group = await t.ft.tenancy.createGroup({ orgId: org.id, name: "Design" });
  const [proj, own, orgPath] = [`proj:${round}`, `proj:own${round}`, `/orgs/${org.id}`];
  await t.ft.authorization.createTuples(keys(`org:${org.id} parent_org ${proj} \n usr:${ana.id} owner ${own}`));
  return {
    ...{ round, ana, owner, org, orgPath, memId, group, proj, own, ownerMemId: ownerMembership.id },
    object: { object_type: "proj", object_id: String(round) },
    memPath: `${orgPath}/members/${memId}`,
    offer: { identifier: ana.email, role: "admin", expires_at: t.inSeconds(day) },
  };
}

const inHost = (work, attribution = {}, isolationLevel = "read committed") =>
  t.db.transaction(
    async (tx) => {
      const result = await work(t.ft.within(tx, attribution));
      await sleep(2);
      return result;
    },
    { isolationLevel },
  );
const asAna = ({ ana }, work, isolation) =>
  inHost(work, { actor: { id: ana.id, sessionId: ana.session.id } }, isolation);
const isInOrg = ({ ana, org }) => can(`usr:${ana.id} view org:${org.id}`);
const edits = ({ ana, proj }) => can(`usr:${ana.id} editor ${proj}`);
const isPending = async (_, { id }) => (await t.ft.tenancy.getInvitation({ invId: id })).status === "pending";
const opensLink = (_, link) => opens(link);
// Once her account has ended, a code to her address may open a new one.
const signsIn = async ({ ana }, { token }) => (await t.call({ token }, "GET /me")).body.user?.id === ana.id;
const inviting = (s) => send(s.owner, `POST ${s.orgPath}/invitations`, s.offer);
const grantingEdit = (s) => (api) => api.authorization.createTuple(key(`usr:${s.ana.id} editor ${s.proj}`));
const isUnrevoked = async (_, { session }) =>
  (await t.ft.identity.getSession({ sesId: session.id })).revokedAt === null;

async function givePassword(s) {
  const credential = { usrId: s.ana.id, type: "password", identifier: s.ana.email, password };
  s.passwordId ??= (await t.ft.identity.createCredential(credential)).id;
}

async function mailedAnswer(s, route) {
  await givePassword(s);
  await backgroundSettled(runtimeOf(t.ft).settings);
  const { challenge } = await send(null, route, { email: s.ana.email });
  return { challenge, code: t.mailedCode() };
}

// Each is [what it rests on, the call, whether it still grants, what must exist first].
const inOrg = "user membership org";
const grants = {
  "a grant to herself": [`${inOrg} object`, (s) => send(s.ana, "POST /tuples", tuple(s.ana, "editor", s.proj)), edits],
  "a link": [
    `${inOrg} object`,
    (s) => send(s.ana, "POST /shares", { ...s.object, relation: "viewer", expires_in_seconds: day }),
    opensLink,
  ],
  "a public page": [
    "org object",
    (s) => send(s.ana, "PUT /visibility", { ...s.object, visibility: "public" }),
    (s) => can(`anon:* view ${s.proj}`),
  ],
  "moving her project in": [
    inOrg,
    (s) => send(s.ana, "POST /tuples", tuple(s.org, "parent_org", s.own)),
    (s) => can(`usr:${s.ana.id} view ${s.own}`),
  ],
  "a grant to the group": [
    "org object group",
    (s) => {
      const set = { subject_type: "grp", subject_id: s.group.id, subject_relation: "member" };
      return send(s.ana, "POST /tuples", tuple({ set }, "editor", s.proj));
    },
    async (_, { id }) => (await t.rows(`select 1 from flametrench.tuples where id = '${id.slice(4)}'`)).length > 0,
  ],
  "joining the group": [
    `${inOrg} group`,
    (s) => send(s.ana, `POST ${s.orgPath}/groups/${s.group.id}/members`, { subject_type: "usr", subject_id: s.ana.id }),
    (s) => can(`usr:${s.ana.id} member grp:${s.group.id}`),
  ],
  "inviting herself": ["membership org", (s) => send(s.ana, `POST ${s.orgPath}/invitations`, s.offer), isPending],
  "resending her invitation": [
    "membership org",
    (s, { id }) => send(s.ana, `POST /invitations/${id}/resend`),
    isPending,
    inviting,
  ],
  "accepting her invitation": [inOrg, (s, { id }) => send(s.ana, `POST /invitations/${id}/accept`), isInOrg, inviting],
  "a newcomer's acceptance": [
    "org",
    (_, { id }) => send(operator, `POST /invitations/${id}/accept`),
    (s, { membership }) => can(`usr:${membership.usr_id} view ${s.proj}`),
    (s) =>
      inviting({ ...s, offer: { ...s.offer, identifier: "bo", pre_tuples: [{ ...s.object, relation: "viewer" }] } }),
  ],
  "adding a member": [
    "org",
    (s, { id }) => send(s.ana, `POST ${s.orgPath}/members`, { usr_id: id, role: "member" }),
    (s, { usr_id }) => can(`usr:${usr_id} view org:${s.org.id}`),
    () => t.ft.identity.createUser(),
  ],
  "a promotion": [inOrg, (s) => send(s.owner, `POST ${s.memPath}/change-role`, { new_role: "owner" }), isInOrg],
  "a transfer to her": [
    inOrg,
    (s) => send(s.owner, `POST ${s.orgPath}/transfer-ownership`, { from_mem_id: s.ownerMemId, to_mem_id: s.memId }),
    isInOrg,
  ],
  "reinstating her": [
    inOrg,
    (s) => send(s.owner, `POST ${s.memPath}/reinstate`),
    isInOrg,
    ({ memId }) => t.ft.tenancy.suspendMembership({ memId }),
  ],
  "a new org": ["user", (s) => send(s.ana, "POST /orgs"), (s, { org }) => isInOrg({ ...s, org })],
  "a host's grant": [inOrg, (s) => asAna(s, grantingEdit(s)), edits],
  "a host's grant on a snapshot": [inOrg, (s) => asAna(s, grantingEdit(s), "repeatable read"), edits],
  "a host's link": [
    inOrg,
    (s) =>
      asAna(s, (api) =>
        api.authorization.createShare({
          objectType: "proj",
          objectId: String(s.round),
          relation: "viewer",
          expiresInSeconds: day,
        }),
      ),
    opensLink,
  ],
  "a host's new document": [
    inOrg,
    (s) =>
      asAna(s, async (api) => {
        await api.authorization.createTuple(key(`usr:${s.ana.id} viewer doc:${s.round}`));
        await api.authorization.createTuple(key(`${s.proj} parent_proj doc:${s.round}`));
      }),
    (s) => can(`usr:${s.ana.id} view doc:${s.round}`),
  ],
  "a server's grant to a stranger": [
    "org",
    (s) => t.ft.authorization.createTuple(key(`usr:stranger editor ${s.proj}`)),
    (s) => can(`usr:stranger edit ${s.proj}`),
  ],
  "a refresh": ["user credential session", (s) => send(s.ana, `POST /sessions/${s.ana.session.id}/refresh`), signsIn],
  "a new session": [
    "user credential",
    ({ ana }) => send(operator, "POST /sessions", { usr_id: ana.id, cred_id: ana.credId, ttl_seconds: day }),
    signsIn,
  ],
  "signing in": [
    "user password",
    ({ ana }) => send(null, "POST /auth/sign-in", { email: ana.email, password }),
    signsIn,
    givePassword,
  ],
  "a mailed code": [
    "user session",
    (_, answer) => send(null, "POST /auth/mail/confirm", answer),
    signsIn,
    (s) => mailedAnswer(s, "POST /auth/mail/code"),
  ],
  "a reset": [
    "user password session",
    (_, answer) => send(null, "POST /auth/mail/confirm", { ...answer, new_password: "a thief's choice" }),
    signsIn,
    (s) => mailedAnswer(s, "POST /auth/mail/reset"),
  ],
  "a step-up's new cookie": [
    "user credential session",
    async ({ ana }) => {
      const headers = { origin, cookie: cookieHeader({ session: ana.token }) };
      const answer = await t.call(null, "POST /auth/reauthenticate", { current_password: password }, { headers });
      return answer.status < 300 ? { token: cookiesOf(answer).session } : Promise.reject(answer);
    },
    signsIn,
    givePassword,
  ],
  "an access token": [
    "user",
    ({ ana }) => send(ana, `POST /users/${ana.id}/pats`, { name: "CLI", scope: [] }),
    signsIn,
  ],
  "acting as her": [
    "user credential",
    ({ ana }) => send(operator, `POST /users/${ana.id}/act-as`, { reason: "Support" }),
    isUnrevoked,
  ],
  "her acting as another": [
    "user credential session",
    ({ ana, owner }, ft) => send(ana, `POST /users/${owner.id}/act-as`, { reason: "Support" }, ft),
    isUnrevoked,
    ({ ana }) => t.instance({ operators: [ana.id] }),
  ],
};

const removing =
  ({ memId }) =>
  (api) =>
    api.tenancy.adminRemove({ memId });
const revoking =
  ({ org }) =>
  (api) =>
    api.tenancy.revokeOrg({ orgId: org.id });
// Each is [what it ends, the call].
const ends = {
  removal: ["membership", (s) => send(s.owner, `POST ${s.memPath}/admin-remove`)],
  leaving: ["membership", (s) => send(s.ana, `POST ${s.memPath}/self-leave`)],
  "a host's removal": ["membership", (s) => inHost(removing(s))],
  "a host's removal on a snapshot": ["membership", (s) => inHost(removing(s), {}, "repeatable read")],
  "revoking the org": ["org", (s) => send(s.owner, `POST ${s.orgPath}/revoke`)],
  "a host's revoking of the org on a snapshot": ["org", (s) => inHost(revoking(s), {}, "repeatable read")],
  "deleting the group": ["group", (s) => send(s.owner, `DELETE ${s.orgPath}/groups/${s.group.id}`)],
  "deleting the project": [
    "object",
    (s) => inHost((api) => api.authorization.deleteTuplesByObject({ objectType: "proj", objectId: String(s.round) })),
  ],
  "suspending her": ["user", ({ ana }) => send(operator, `POST /users/${ana.id}/suspend`)],
  "revoking her": ["user", ({ ana }) => send(operator, `POST /users/${ana.id}/revoke`)],
  "erasing her": ["user", ({ ana }) => send(operator, `POST /users/${ana.id}/erase`)],
  "revoking her credential": ["credential", ({ ana }) => send(operator, `POST /credentials/${ana.credId}/revoke`)],
  "a new password": [
    "password",
    async (s) => {
      await givePassword(s);
      await t.ft.identity.rotateCredential({ credId: s.passwordId, password: "another good one" });
    },
  ],
  "signing her out everywhere": ["session", ({ ana }) => send(operator, `POST /users/${ana.id}/sessions/revoke`)],
};

const pairs = Object.keys(grants).flatMap((grant) => Object.keys(ends).map((end) => ({ grant, end })));
const isRelated = ({ grant, end }) => grants[grant][0].split(" ").includes(ends[end][0]);

test(`in ${rounds} races, nothing outlives what it was derived from`, { timeout: 900_000 }, async () => {
  const owner = await newPerson("owner@example.com");
  const related = pairs.filter(isRelated);
  // In percent of the time that the grant last took, so that the end meets each of its steps on any machine.
  const headStarts = fc.sample(fc.integer({ min: -30, max: 110 }), { seed, numRuns: rounds, unbiased: true });
  const [faults, counts, tookMs] = [[], { granted: 0, refused: 0 }, {}];

  for (const [round, headStart] of headStarts.entries()) {
    // Every pair once, and then again and again those where the end must take the grant with it.
    const pair = pairs[round] ?? related[round % related.length];
    const [[, grant, stillGrants, prepare], [, end]] = [grants[pair.grant], ends[pair.end]];
    const s = await arrange(round, owner);
    const prepared = await prepare?.(s);
    const aheadMs = (headStart / 100) * (tookMs[pair.grant] ?? 100);
    const [granting, ending] = await Promise.allSettled([
      sleep(Math.max(0, -aheadMs)).then(async () => {
        const start = performance.now();
        const granted = await grant(s, prepared);
        tookMs[pair.grant] = performance.now() - start;
        return granted;
      }),
      sleep(Math.max(0, aheadMs)).then(() => end(s)),
    ]);
    await backgroundSettled(runtimeOf(t.ft).settings);

    const fault = (what) => faults.push(`round ${round}, ${pair.grant} against ${pair.end}: ${what}`);
    for (const { reason } of [granting, ending])
      if (reason && !(reason.status < 500) && reason.code !== "unavailable.conflict") fault(reason.message);
    if (ending.reason || !isRelated(pair)) continue;
    counts[granting.reason ? "refused" : "granted"] += 1;
    if (!granting.reason && (await stillGrants(s, granting.value))) fault("it survived");
  }

  expect(faults).toEqual([]);
  for (const [what, query] of Object.entries(brokenInvariants)) expect(await t.rows(query), what).toHaveLength(0);
  // Both orders were met often.
  expect(Math.min(counts.granted, counts.refused)).toBeGreaterThan(rounds / 10);
});
