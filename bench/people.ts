// Lists, searches and suggests the people of an org of 500 and of one of 50,000, through the HTTP handler.
import { cpus } from "node:os";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import { orgRoles } from "../lib/features/org-roles/index.ts";
import { anyOf, createFlametrench, defineModel } from "../lib/index.ts";
import { measure, printTable, printTarget } from "./measure.ts";

const given =
  `Ana Bo Chidi Dana Élodie Farid Grace Hana Ivo Jun Kai Lena Mateo Nia Omar Priya Quinn Rosa Sven Zoë Amir Bea
  Carl Devi Emil Fay Gus Hugo Ines Jo Kofi Lars Mia Noor Olga Pia Raj Sara Tom Uma Vera Wei Xena Yuki Ali Ben Cleo`.split(
    /\s+/,
  );
const [starts, ends] = [
  "Lim Berg Oka Nov Sil Had Tan Ross Khan Mey Cost Dub Park Van Sand Holm Wood Ash Fern Gold Mar Nak Pet Wes Zim".split(
    " ",
  ),
  "a er son ova aka ini ez mann ton ford ski ley berg dal o yan gren".split(" "),
];
const family = starts.flatMap((start) => ends.map((end) => start + end));

const screen = "order=name&limit=25&include=total";
const typeAhead = "order=name&limit=8";
const requests = {
  "A page": screen,
  "A page, halfway through": `${screen}&cursor=HALFWAY`,
  "A page in the released order": "limit=50",
  "Search: a whole name": `${screen}&query=hana%20rossini`,
  "Search: a family name (1 in 425)": `${screen}&query=rossini`,
  "Search: a given name (1 in 47)": `${screen}&query=priya`,
  "Search: part of one address": `${screen}&query=321@`,
  "Search: everyone's domain": `${screen}&query=example.com`,
  "Search: no match": `${screen}&query=nobody`,
  "Type-ahead: one letter": `${typeAhead}&query=p`,
  "Type-ahead: two letters": `${typeAhead}&query=pr`,
  "Type-ahead: three letters": `${typeAhead}&query=pri`,
  "Type-ahead: a name and a letter": `${typeAhead}&query=priya%20r`,
};

if (!process.env.DATABASE_URL) throw new Error("Set DATABASE_URL, or run `npm run bench:people`.");
const serverUrl = process.env.DATABASE_URL;
const server = postgres(serverUrl, { max: 1, onnotice() {} });

/** A database of its own for each, so that the small org's indexes are small too. */
async function createCompany(size: number) {
  const name = `flametrench_bench_people_${size}`;
  await server`drop database if exists ${server(name)} with (force)`;
  await server`create database ${server(name)}`;
  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  const ft = createFlametrench({ database: url, secret: "b".repeat(32), mail: { send: async () => {} } });
  await ft.migrate();
  const call = async (path: string, init: RequestInit) => {
    const response = await ft.handler(new Request(`http://localhost/api/v1${path}`, init));
    if (!response.ok) throw new Error(`${path} failed: ${await response.text()}`);
    return response.json();
  };
  const owner = JSON.stringify({ email: "owner@example.com", password: "correct horse battery" });
  const { user, token } = await call("/auth/sign-up", { method: "POST", body: owner });
  const { org } = await ft.tenancy.createOrg({ creator: user.id });

  const sql = postgres(url, { max: 1, onnotice() {} });
  await sql`create temporary table made as select gen_random_uuid() as id, n,
    (${given}::text[])[1 + n % ${given.length}] as given, (${family}::text[])[1 + n * 7 % ${family.length}] as family
    from generate_series(1, ${size - 1}) as n`;
  await sql`insert into flametrench.users (id, display_name, status, created_at, updated_at)
    select id, given || ' ' || family, 'active', now(), now() from made`;
  await sql`insert into flametrench.credentials (id, usr_id, type, identifier, password_hash, status, created_at, updated_at)
    select gen_random_uuid(), id, 'password', lower(given || '.' || family) || n || '@example.com', '$argon2id$', 'active',
      now(), now() from made`;
  await sql`insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
    select gen_random_uuid(), id, ${org.id.slice(4)}::uuid, 'member', 'active', now(), now() from made`;
  await sql`vacuum analyze`;
  const [halfway] = await sql`select 'mem_' || replace(m.id::text, '-', '') as id from flametrench.memberships m
    join flametrench.users u on u.id = usr_id order by display_name offset ${size / 2} limit 1`;
  await sql.end();

  const headers = { authorization: `Bearer ${token}` };
  return {
    url,
    list: (query: string) => call(`/orgs/${org.id}/people?${query.replace("HALFWAY", halfway?.id)}`, { headers }),
    close: () => ft.close().then(() => server`drop database ${server(name)} with (force)`),
  };
}

/** How many statements a check takes, which asks for a permission that roles can give. */
async function statementsWithRoles(url: string, count: number): Promise<number> {
  let statements = 0;
  const client = postgres(url, { onnotice() {} });
  const ft = createFlametrench({
    database: drizzle({ client, logger: { logQuery: () => void statements++ } }),
    secret: "b".repeat(32),
    model: defineModel({ org: { pay: anyOf("owner") } }),
    features: [orgRoles({ permissions: { pay: "Pay" } })],
  });
  await ft.migrate();
  const [owner, member] = [await ft.identity.createUser(), await ft.identity.createUser()];
  const orgId = (await ft.tenancy.createOrg({ creator: owner.id })).org.id;
  await ft.tenancy.addMember({ orgId, usrId: member.id, role: "member" });
  for (let n = 0; n < count; n += 1) {
    const role = await ft.tenancy.createOrgRole({ orgId, name: `Role ${n}`, permissions: ["pay"] });
    await ft.tenancy.giveOrgRole({ orgId, roleId: role.id, usrId: member.id });
  }
  statements = 0;
  const question = {
    subjectType: "usr",
    subjectId: member.id,
    relation: "pay",
    objectType: "org",
    objectId: orgId,
  } as const;
  if ((await ft.authorization.check(question)) !== count > 0) throw new Error("The check gave the wrong answer.");
  const counted = statements;
  await ft.close().then(() => client.end());
  return counted;
}

const [version] = await server`show server_version`;
console.log(
  `Node ${process.versions.node}, PostgreSQL ${version?.server_version}, ${cpus().length} × ${cpus()[0]?.model}`,
);
const [small, large] = [await createCompany(500), await createCompany(50_000)];
try {
  const rows = [];
  for (const [request, query] of Object.entries(requests)) {
    const times = await measure(
      { small: () => small.list(query), large: () => large.list(query) },
      { secondsEach: 0.7 },
    );
    rows.push({
      request,
      "ms at 500": times.small.p50,
      "ms at 50,000": times.large.p50,
      ratio: times.large.p50 / times.small.p50,
    });
  }
  printTable("GET /orgs/{org_id}/people, medians", rows);
  printTarget("the highest ratio", Math.max(...rows.map(({ ratio }) => ratio)), "at most", 3);
  const [without, withRoles] = [await statementsWithRoles(small.url, 0), await statementsWithRoles(small.url, 40)];
  printTarget("statements in a check, with 40 roles of the org's own", withRoles, "at most", without);
} finally {
  await Promise.all([small.close(), large.close()]);
  await server.end();
}
