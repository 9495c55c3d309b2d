import type { Sql } from "postgres";

// SCALE=0.2 makes a world a fifth of the size.
const scaled = (count: number): number => Math.round(count * Number(process.env.SCALE ?? 1));
export const [userCount, eventCount, orgCount] = [scaled(1_000_000), scaled(10_000_000), scaled(100_000)];
const kinds = { usr: 1, cred: 2, ses: 3, org: 4, mem: 5, tup: 6, aud: 7, inv: 8 };
type Kind = keyof typeof kinds;

const hexOf = (kind: Kind, n: string): string => `lpad(to_hex(${n}), 12, '0') || '7000800000000000000${kinds[kind]}'`;
const uuidOf = (kind: Kind, n = "n"): string => `(${hexOf(kind, n)})::uuid`;
export const idOf = (kind: Kind, n: number): string =>
  `${kind}_${n.toString(16).padStart(12, "0")}7000800000000000000${kinds[kind]}`;

const oneOf = (words: string, n: string): string =>
  `(array['${words.split(" ").join("', '")}'])[1 + (${n}) % ${words.split(" ").length}]`;
const given = oneOf("Ana Bo Cy Dee Eli Fay Gus Hana Ivo Jo Kai Lena Mo Nia Omar Pia Raj", "n");
const family = oneOf("Lima Chen Okafor Novak Silva Haddad Berg Tanaka Rossi Khan Meyer Costa Dubois", "n / 17");
// Org 0 has a tenth of the members and of the events, and user 0 a hundredth of the events.
const orgOf = `case when n % 10 = 0 then 0 else n % ${orgCount} end`;
const actorOf = `case when n % 100 = 0 then 0 else n::bigint * 7919 % ${userCount} end`;
const action = oneOf(
  "identity.session.create identity.session.create identity.credential.verify identity.session.revoke identity.user.update tenancy.member.add tenancy.member.change_role tenancy.invitation.create authz.tuple.create authz.tuple.create authz.tuple.delete",
  "n",
);
// Document 0 has a thirtieth of the grants.
const metadata = `case when n % 11 > 7 then jsonb_build_object('subject_type', 'usr', 'subject_id', ${uuidOf("usr", `n % ${userCount}`)},
    'relation', 'viewer', 'object_type', 'doc', 'object_id', (case when n % 30 = 0 then 0 else n % 500000 end)::text)
  when n % 11 > 4 then jsonb_build_object('usr_id', 'usr_' || ${hexOf("usr", `n % ${userCount}`)}, 'role', 'member') else '{}' end`;
const each = (count: number): string => `from generate_series(0, ${count - 1}) as n`;
const occurred = `now() - interval '3 seconds' * (${eventCount} - n)`;

const inserts = [
  `users (id, display_name, status, created_at, updated_at)
    select ${uuidOf("usr")}, ${given} || ' ' || ${family}, case when n % 5000 = 1 then 'suspended' else 'active' end, now(), now() ${each(userCount)}`,
  `credentials (id, usr_id, type, identifier, password_hash, verified_at, status, created_at, updated_at)
    select ${uuidOf("cred")}, ${uuidOf("usr")}, 'password', lower(${given} || '.' || ${family}) || n || '@example.com',
      '$argon2id$', now(), 'active', now(), now() ${each(userCount)}`,
  `sessions (id, usr_id, cred_id, token_hash, ttl_seconds, extends_on_use, authenticated_at, created_at, expires_at)
    select ${uuidOf("ses")}, ${uuidOf("usr")}, ${uuidOf("cred")}, md5(n::text), 3600, false, now(), now(), now() + interval '1 day' ${each(userCount)}`,
  `orgs (id, name, slug, status, created_at, updated_at)
    select ${uuidOf("org")}, ${family} || ' Works ' || n, 'works-' || n, 'active', now(), now() ${each(orgCount)}`,
  `memberships (id, usr_id, org_id, role, status, created_at, updated_at)
    select ${uuidOf("mem")}, ${uuidOf("usr")}, ${uuidOf("org", orgOf)}, 'member', 'active', now(), now() ${each(userCount)}`,
  `tuples (id, subject_type, subject_id, relation, object_type, object_id, created_at)
    select ${uuidOf("tup")}, 'usr', ${uuidOf("usr")}::text, 'member', 'org', ${uuidOf("org", orgOf)}::text, now() ${each(userCount)}`,
  `invitations (id, org_id, identifier, role, status, pre_tuples, invited_by, trusted, token_hash, created_at, expires_at)
    select ${uuidOf("inv")}, ${uuidOf("org", orgOf)}, 'guest' || n || '@example.com', 'member', 'pending', '[]', ${uuidOf("usr")},
      true, md5(n::text), now(), now() + interval '1 day' ${each(orgCount)}`,
  `events (id, position, occurred_at, recorded_at, actor_usr_id, auth_kind, auth_id, action, target_kind, target_id, org_id, outcome, metadata)
    select ${uuidOf("aud")}, n + 1, ${occurred}, ${occurred}, ${uuidOf("usr", actorOf)}, 'system', 'server',
      case when n % 1000003 = 5 then 'identity.user.erase' else ${action} end, 'usr', 'usr_' || ${hexOf("usr", `n % ${userCount}`)},
      ${uuidOf("org", orgOf)}, case when n % 53 = 0 then 'failure' when n % 100003 = 0 then 'denied' else 'success' end, ${metadata} ${each(eventCount)}`,
];

/** Fills a migrated database. Its indexes are built afterwards, which is many times quicker. */
export async function loadAdminWorld(sql: Sql): Promise<void> {
  const indexes = await sql`select indexname, indexdef from pg_indexes
    where schemaname = 'flametrench' and indexname not in (select conname from pg_constraint)`;
  for (const { indexname } of indexes) await sql.unsafe(`drop index flametrench.${indexname}`);
  await sql`set maintenance_work_mem = '1GB'`;
  for (const insert of inserts) await sql.unsafe(`insert into flametrench.${insert}`);
  for (const { indexdef } of indexes) await sql.unsafe(indexdef);
  await sql`select setval('flametrench.event_positions', ${eventCount})`;
  await sql`vacuum analyze`;
}
