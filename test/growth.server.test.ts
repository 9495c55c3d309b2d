// Work must grow no faster than the job. Pages read are counted, since they do not depend on the machine.

import { beforeEach, describe, expect, test } from "vitest";
import { ownDatabase } from "../lib/db/own-database.ts";
import { decodeId } from "../lib/ids/codec.ts";
import { pageOfOrgsOf } from "../lib/tenancy/rows/user-orgs.ts";
import { setUpFlametrench } from "./harness.ts";
import { pagesRead } from "./pages-read.ts";
import { setScene } from "./scene.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
const uuid = ({ id }) => `'${decodeId(id).uuid}'`;
/** The nth id of a family. Families sort in their order. */
const idOf = (family, n = "n") => `('0${family}000000-0000-7000-8000-' || lpad((${n})::text, 12, '0'))::uuid`;

const insert = (table, [from, to], values) =>
  t.rows(`insert into flametrench.${table} (${Object.keys(values)})
    select ${Object.values(values)} from generate_series(${from}, ${to}) as n`);
const born = { status: "'active'", created_at: "now()", updated_at: "now()" };
const tuples = (range, family, subject, relation, object, subject_relation = "''") =>
  insert("tuples", range, {
    id: idOf(family),
    subject_type: `'${subject[0]}'`,
    subject_id: `(${subject[1]})::text`,
    subject_relation,
    relation: `'${relation}'`,
    object_type: `'${object[0]}'`,
    object_id: `(${object[1]})::text`,
    created_at: "now()",
  });

beforeEach(async () => {
  await t.rows("truncate flametrench.events, flametrench.users, flametrench.orgs, flametrench.tuples cascade");
  s = await setScene(t);
  // Other tenants, so that no table is small enough to be read whole.
  await tuples([1, 5000], 2, ["usr", "n"], "viewer", ["doc", "'other' || n"]);
});

/** For each of `works`, the pages read at ten times the size over those at `size`. */
async function growth(size, fill, works) {
  const counts = [];
  for (const range of [
    [1, size],
    [size + 1, 10 * size],
  ]) {
    await fill(range);
    await t.rows("analyze");
    const pages = {};
    for (const [name, work] of Object.entries(works)) pages[name] = await pagesRead(t, work);
    counts.push(pages);
  }
  if (process.env.SHOW_PAGES) console.log(counts);
  return Object.keys(works).map((name) => ({ name, ratio: counts[1][name] / counts[0][name] }));
}
const expectAtMost = (most, ratios) => expect(ratios.filter(({ ratio }) => !(ratio <= most))).toEqual([]);

describe("at ten times the size, at most 15 times the pages", () => {
  test("erasing a member of many orgs", async () => {
    async function join(range) {
      await insert("orgs", range, { id: idOf(3), ...born });
      await insert("memberships", range, {
        id: idOf(4),
        org_id: idOf(3),
        usr_id: uuid(s.member),
        role: "'member'",
        ...born,
      });
      await tuples(range, 5, ["usr", uuid(s.member)], "member", ["org", idOf(3)]);
      await tuples(range, 6, ["org", idOf(3)], "parent_org", ["proj", "n"]);
      await tuples(range, 7, ["usr", uuid(s.member)], "editor", ["proj", "n"]);
    }
    expectAtMost(15, await growth(15, join, { erase: (api) => api.identity.eraseUser({ usrId: s.member.id }) }));
  });

  test("removing a member with many documents, and revoking their org with its groups", async () => {
    async function fill(range) {
      await tuples(range, 3, ["proj", "'apollo'"], "parent_proj", ["doc", "n"]);
      await tuples(range, 4, ["usr", uuid(s.member)], "viewer", ["doc", "n"]);
      await insert("groups", range, { id: idOf(5), org_id: uuid(s.org), name: "n", created_at: "now()" });
      await tuples(range, 6, ["usr", uuid(s.member)], "member", ["grp", idOf(5)]);
    }
    const works = {
      remove: (api) => api.tenancy.adminRemove({ memId: s.member.memId }),
      revoke: (api) => api.tenancy.revokeOrg({ orgId: s.org.id }),
    };
    expectAtMost(15, await growth(200, fill, works));
  });
});

describe("at ten times the size, at most twice the pages", () => {
  const removing = { remove: (api) => api.tenancy.adminRemove({ memId: s.member.memId }) };

  test("removing a member whose many documents lie in another org", async () => {
    const { org } = await t.ft.tenancy.createOrg({ creator: s.member.id });
    await s.grant(org, "parent_org", "proj:elsewhere");
    async function fill(range) {
      await tuples(range, 3, ["proj", "'elsewhere'"], "parent_proj", ["doc", "n"]);
      await tuples(range, 4, ["usr", uuid(s.member)], "viewer", ["doc", "n"]);
    }
    expectAtMost(2, await growth(500, fill, removing));
  });

  test("removing a member who holds little of a large org", async () => {
    await s.grant(s.member, "editor", "proj:apollo");
    const fill = (range) => tuples(range, 3, ["proj", "'apollo'"], "parent_proj", ["doc", "n"]);
    expectAtMost(2, await growth(500, fill, removing));
  });

  test("a page of any list", async () => {
    const group = await s.group("Everyone");
    const { org: older } = await t.ft.tenancy.createOrg({ creator: s.outsider.id });
    const past = { created_at: "now()", expires_at: "now() + interval '1 day'" };
    // Another tenant's rows come first in id order, which is where a walk along the primary key would start.
    async function fill(range) {
      await insert("users", range, { id: idOf(3), ...born });
      await insert("orgs", range, { id: idOf(3), name: "'Org ' || n", ...born });
      const link = { type: "'oidc'", identifier: "n || '@example.com'", oidc_issuer: "'x'", oidc_subject: "n" };
      await insert("credentials", range, { id: idOf(3), usr_id: idOf(3), ...link, ...born });
      for (const [family, org, person, grp] of [
        [4, older, s.outsider, "'older'"],
        [5, s.org, s.member, `'${group.id}'`],
      ]) {
        const [id, org_id, usr_id] = [idOf(family), uuid(org), uuid(person)];
        await insert("memberships", range, { id, org_id, usr_id: idOf(3), role: "'member'", ...born });
        await insert("groups", range, { id, org_id, name: "n", created_at: "now()" });
        const offer = { identifier: "n", role: "'member'", pre_tuples: "'[]'", trusted: true, token_hash: "''" };
        await insert("invitations", range, { id, org_id, invited_by: usr_id, status: "'pending'", ...offer, ...past });
        const share = { relation: "'viewer'", object_type: "'doc'", single_use: false, token_hash: "''" };
        await insert("shares", range, { id, object_id: usr_id, ...share, ...past });
        const session = { ttl_seconds: 60, extends_on_use: false, authenticated_at: "now()", token_hash: id };
        await insert("sessions", range, {
          id,
          usr_id,
          cred_id: uuid({ id: person.session.cred_id }),
          ...session,
          ...past,
        });
        const pat = { name: "n", scope: "'[]'", secret_hash: "''", updated_at: "now()" };
        await insert("pats", range, { id, usr_id, ...pat, ...past });
        await insert("memberships", range, {
          id: idOf(family + 2),
          org_id: idOf(3),
          usr_id,
          role: "'member'",
          ...born,
        });
        const facts = {
          auth_kind: "'system'",
          auth_id: "''",
          action: "'a'",
          target_kind: "''",
          target_id: "''",
          metadata: "'{}'",
        };
        const placed = {
          position: `${family}000000 + n`,
          occurred_at: "now()",
          recorded_at: "now()",
          outcome: "'success'",
        };
        await insert("events", range, { id, org_id, ...facts, ...placed });
        await tuples(range, family, ["usr", idOf(3)], "member", ["grp", grp]);
        await tuples(range, family + 2, ["usr", usr_id], "viewer", ["doc", "n"]);
      }
    }
    const [orgId, usrId] = [s.org.id, s.member.id];
    const onGroup = { objectType: "grp", objectId: group.id };
    const works = {
      members: (api) => api.tenancy.listMembers({ orgId }),
      activeMembers: (api) => api.tenancy.listMembers({ orgId, status: "active" }),
      suspendedMembers: (api) => api.tenancy.listMembers({ orgId, status: "suspended" }),
      people: (api) => api.tenancy.listPeople({ orgId }),
      person: (api) => api.tenancy.listPeople({ orgId, email: "7@example.com" }),
      ownOrgs: async (_, tx) => pageOfOrgsOf({ db: ownDatabase(tx) }, usrId, { limit: 50 }),
      events: (api) => api.audit.listEvents({ orgId }),
      newestEvents: (api) => api.audit.listEvents({ orgId: older.id, order: "newest" }),
      groups: (api) => api.tenancy.listGroups({ orgId }),
      groupMembers: (api) => api.tenancy.listGroupMembers({ orgId, groupId: group.id }),
      invitations: (api) => api.tenancy.listInvitations({ orgId }),
      pendingInvitations: (api) => api.tenancy.listInvitations({ orgId, status: "pending" }),
      expiredInvitations: (api) => api.tenancy.listInvitations({ orgId, status: "expired" }),
      declinedInvitations: (api) => api.tenancy.listInvitations({ orgId, status: "declined" }),
      orgs: (api) => api.tenancy.listOrgs(),
      suspendedOrgs: (api) => api.tenancy.listOrgs({ status: "suspended" }),
      users: (api) => api.identity.listUsers(),
      suspendedUsers: (api) => api.identity.listUsers({ status: "suspended" }),
      sessions: (api) => api.identity.listUserSessions({ usrId }),
      pats: (api) => api.identity.listPatsForUser({ usrId }),
      shares: (api) => api.authorization.listShares({ objectType: "doc", objectId: decodeId(usrId).uuid }),
      byObject: (api) => api.authorization.listTuplesByObject(onGroup),
      byRareRelation: (api) => api.authorization.listTuplesByObject({ ...onGroup, relation: "viewer" }),
      bySubject: (api) => api.authorization.listTuplesBySubject({ subjectType: "usr", subjectId: usrId }),
      subjects: (api) => api.authorization.listSubjects({ ...onGroup, relation: "member", subjectType: "usr" }),
    };
    expectAtMost(2, await growth(1500, fill, works));
  }, 180_000);
});
