import { expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { brokenInvariants } from "../../../test/invariants.mjs";
import { setScene } from "../../../test/scene.ts";

const t = setUpFlametrench();
const rounds = 8;

/** Sends the calls at once, in alternating order, on a fresh scene each round. Then checks what must always hold. */
function race(name, arrange) {
  test(name, async () => {
    for (let round = 0; round < rounds; round += 1) {
      const s = await setScene(t);
      const { calls, winners = [1], losers, events, after } = await arrange(s);
      const earlier = (await s.trail()).length;
      const outcomes = await Promise.all((round % 2 ? calls.toReversed() : calls).map((call) => t.outcome(...call)));

      const won = outcomes.filter((outcome) => outcome.startsWith("2")).length;
      expect(winners, outcomes.join()).toContain(won);
      expect(outcomes.filter((outcome) => !outcome.startsWith("2") && !losers.includes(outcome))).toEqual([]);
      for (const [what, query] of Object.entries(brokenInvariants)) expect(await t.rows(query), what).toHaveLength(0);
      const changes = (await s.trail()).slice(earlier).filter(({ outcome }) => outcome === "success");
      expect(changes.filter(({ action }) => events.test(action))).toHaveLength(won);
      await after?.();
    }
  });
}

const times = (count, call) => Array(count).fill(call);
const count = async (from) => (await t.rows(`select 1 from flametrench.${from}`)).length;

async function secondOwner(s) {
  const { id } = await t.ok(s.owner, `POST ${s.admin.memPath}/change-role`, { new_role: "owner" });
  return { ...s.admin, memPath: `${s.orgPath}/members/${id}` };
}

race("of many accepts of one invitation, one makes a user and a membership", async (s) => ({
  calls: times(6, [operator, `POST ${(await s.invite()).path}/accept`]),
  losers: ["409 conflict.invitation_not_pending"],
  events: /invitation\.accept/,
  after: async () => expect([await count("users"), await count("memberships")]).toEqual([6, 5]),
}));

race("of two invitations accepted at once by one person, the loser stays pending", async (s) => {
  await s.addPassword(s.outsider, "spare@example.com");
  const offers = [
    await s.invite({ identifier: s.outsider.email }),
    await s.invite({ identifier: "spare@example.com" }),
  ];
  return {
    calls: offers.map(({ path, link }) => [s.outsider, `POST ${path}/accept`, link]),
    losers: ["409 conflict.duplicate_membership"],
    events: /member\.add/,
    after: async () => expect(await count("invitations where status = 'pending'")).toBe(1),
  };
});

race("an invitation is accepted or revoked, never both", async (s) => {
  const { path, link } = await s.invite({ identifier: s.outsider.email });
  return {
    calls: [
      [s.outsider, `POST ${path}/accept`, link],
      [s.admin, `POST ${path}/revoke`],
    ],
    losers: ["409 conflict.invitation_not_pending"],
    events: /invitation\./,
    after: async () =>
      expect(await count("memberships")).toBe(4 + (await count("invitations where status = 'accepted'"))),
  };
});

race("of several role changes to one membership, one replaces it", async (s) => ({
  calls: ["admin", "guest", "viewer", "editor"].map((new_role) => [
    s.owner,
    `POST ${s.member.memPath}/change-role`,
    { new_role },
  ]),
  losers: ["409 precondition.mem_not_active"],
  events: /change_role/,
}));

race("of two owners who demote each other, one stays an owner", async (s) => {
  const second = await secondOwner(s);
  const demoting = (as, { memPath }) => [as, `POST ${memPath}/change-role`, { new_role: "member" }];
  return {
    calls: [demoting(s.owner, second), demoting(second, s.owner)],
    losers: ["403 forbidden"],
    events: /change_role/,
  };
});

race("of two owners who leave together, one stays", async (s) => ({
  calls: [s.owner, await secondOwner(s)].map((as) => [as, `POST ${as.memPath}/self-leave`]),
  losers: ["409 conflict.sole_owner"],
  events: /member\.leave/,
}));

race("of two owners who are revoked together, one stays", async (s) => ({
  calls: [s.owner, await secondOwner(s)].map(({ id }) => [operator, `POST /users/${id}/revoke`]),
  losers: ["409 conflict.sole_owner"],
  events: /user\.revoke/,
}));

const transferring = (s, to) => [
  s.owner,
  `POST ${s.orgPath}/transfer-ownership`,
  { from_mem_id: s.owner.memId, to_mem_id: to.memId },
];

race("ownership that is transferred to three people at once reaches one", async (s) => ({
  calls: [s.admin, s.member, s.colleague].map((to) => transferring(s, to)),
  losers: ["403 forbidden"],
  events: /org\.transfer/,
  after: async () => expect(await count("memberships where role = 'owner' and status = 'active'")).toBe(1),
}));

race("ownership is not transferred to someone who is being revoked", async (s) => ({
  calls: [transferring(s, s.member), [operator, `POST /users/${s.member.id}/revoke`]],
  losers: ["409 precondition.to_not_active", "409 conflict.sole_owner"],
  events: /org\.transfer|user\.revoke/,
}));

race("of many claims to one slug, one wins and no loser leaves an org behind", async (s) => ({
  calls: [
    [s.owner, `PUT ${s.orgPath}`, { slug: "prize" }],
    ...[s.admin, s.member, s.outsider].map((as) => [as, "POST /orgs", { slug: "prize" }]),
  ],
  losers: ["409 conflict.org_slug"],
  events: /tenancy\.org\./,
  after: async () => expect(await count("orgs where slug is distinct from 'acme'")).toBe(1),
}));

race("of many sign-ups with one address, one makes an account", async () => ({
  calls: ["ana@example.com", "Ana@example.com", " ANA@EXAMPLE.COM"].map((email) => [
    null,
    "POST /auth/sign-up",
    { email, password },
  ]),
  losers: ["409 conflict.duplicate_credential"],
  events: /user\.create/,
  after: async () => expect(await count("users")).toBe(6),
}));

race("of many refreshes of one session, one gets a successor", async (s) => ({
  calls: times(6, [s.member, `POST /sessions/${s.member.session.id}/refresh`]),
  losers: ["401 unauthorized.session_expired"],
  events: /session\.refresh/,
  after: async () => expect(await count("sessions where revoked_at is null")).toBe(5),
}));

race("a refresh does not outlive a suspension that it races", async (s) => ({
  calls: [
    [s.member, `POST /sessions/${s.member.session.id}/refresh`],
    [operator, `POST /users/${s.member.id}/suspend`],
  ],
  winners: [1, 2],
  losers: ["401 unauthorized.session_expired"],
  events: /session\.refresh|user\.suspend/,
}));

race("one proof sent many times opens one session", async (s) => ({
  calls: times(5, [
    null,
    "POST /sessions",
    { usr_id: s.member.id, cred_id: s.member.session.cred_id, ttl_seconds: 60 },
    await s.proofFor(s.member),
  ]),
  losers: ["401 unauthorized.invalid_credential"],
  events: /session\.create/,
}));

race("of a user's last two credentials, revoked together, one stays", async (s) => {
  // A name, since a verified address outlives its password as a third way in.
  const { id } = await s.addPassword(s.member, "spare");
  return {
    calls: [id, s.member.session.cred_id].map((credId) => [s.member, `POST /credentials/${credId}/revoke`]),
    losers: ["409 conflict.last_credential", "401 unauthorized.session_expired"],
    events: /credential\.revoke/,
  };
});

race("a user who is added while being revoked keeps no membership", async (s) => ({
  calls: [
    [operator, `POST ${s.orgPath}/members`, { usr_id: s.outsider.id, role: "admin" }],
    [operator, `POST /users/${s.outsider.id}/revoke`],
  ],
  winners: [1, 2],
  losers: ["409 precondition.user_not_active"],
  events: /member\.add|user\.revoke/,
}));

test("a reader of the trail does not miss a slow transaction that commits late", async () => {
  let slow: { id: string };
  const first = await t.db.transaction(async (tx) => {
    slow = await t.ft.within(tx).identity.createUser();
    const quick = await t.ft.identity.createUser();
    const page = await t.ok(operator, "GET /events");
    expect(page.data).toMatchObject([{ target: { id: quick.id } }]);
    return page;
  });
  expect((await t.ok(operator, `GET /events?cursor=${first.page.next_cursor}`)).data).toMatchObject([
    { target: { id: slow.id } },
  ]);
});

test("readers who follow the trail while many write each see every event once, in one order", async () => {
  let writing = true;
  async function follow() {
    const seen = [];
    for (let cursor = "0"; ; ) {
      const isLast = !writing;
      const { data, page } = await t.ok(operator, `GET /events?limit=200&cursor=${cursor}`);
      seen.push(...data.map(({ target }) => target.id));
      cursor = page.next_cursor;
      if (isLast) return seen;
    }
  }
  const readers = [follow(), follow()];
  const writers = Array.from({ length: 5 }, async () => {
    for (let n = 0; n < 20; n += 1) await t.ft.identity.createUser();
  });
  await Promise.all(writers).finally(() => {
    writing = false;
  });
  const [one, other] = await Promise.all(readers);
  expect([one.length, new Set(one).size]).toEqual([100, 100]);
  expect(other).toEqual(one);
});
