import { eq } from "drizzle-orm";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { expect, test } from "vitest";
import { documents } from "../app/db/schema.ts";
import { model, tables } from "../flametrench.ts";
import { journal } from "../lib/db/journal.ts";
import { migrate } from "../lib/db/migrate.ts";
import { decodeId } from "../lib/index.ts";
import { parseTuple } from "../lib/testing/tuple-notation.ts";
import { setUpFlametrench } from "./harness.ts";

const appMigrations = "app/db/migrations";
const t = setUpFlametrench({ model: { ...model, doc: { ...model.doc, parent_org: model.proj.parent_org } } });

/** Rows and tuples as the example app of version 0.1 wrote them, and all that its API could do to them since. */
async function writeReleasedData() {
  const first = readMigrationFiles({ migrationsFolder: appMigrations }).slice(0, 1);
  await migrate(t.db, [journal("drizzle", "__drizzle_migrations", first)]);
  const { identity, tenancy, authorization } = t.ft;
  // By a name such as "usr:ana".
  const [ids, memberships] = [{}, {}];
  for (const name of ["ana", "bo", "cy", "guest", "removed", "suspended", "erased", "outsider", "gil"])
    ids[`usr:${name}`] = (await identity.createUser({})).id;
  for (const [name, creator] of Object.entries({ acme: "ana", globex: "gil", gone: "bo" }))
    ids[`org:${name}`] = (await tenancy.createOrg({ creator: ids[`usr:${creator}`], name })).org.id;
  const orgId = ids["org:acme"];
  for (const name of ["bo", "cy", "guest", "removed", "suspended", "erased"]) {
    const role = name === "guest" ? "guest" : "member";
    memberships[name] = (await tenancy.addMember({ orgId, usrId: ids[`usr:${name}`], role })).id;
  }
  ids["grp:design"] = (await tenancy.createGroup({ orgId, name: "Design" })).id;

  const withIds = (line) => line.replace(/(\w+):\w+/g, (name, type) => `${type}:${ids[name] ?? name.split(":")[1]}`);
  const grant = (line, expiresAt) => authorization.createTuple({ ...parseTuple(withIds(line)), expiresAt });
  async function add(name, home, ...given) {
    ids[name] = crypto.randomUUID();
    const into = name.startsWith("proj") ? "projects (id, org_id, name)" : "documents (id, project_id, title)";
    await t.rows(`insert into ${into} values ('${ids[name]}', '${ids[home]}', '${name}')`);
    for (const each of given) await grant(`${each} ${name}`);
  }
  const [inAcme, inLaunch, isPrivate] = ["org:acme parent_org", "proj:launch parent_proj", "org:acme parent_org"];
  await add("proj:launch", "org:acme", inAcme, "usr:bo owner", "usr:cy owner", "usr:guest viewer");
  await add("proj:unlinked", "org:acme", "usr:bo owner");
  await add("proj:moved", "org:acme", "org:globex parent_org", "usr:cy owner");
  await add("proj:twice", "org:acme", inAcme, "org:globex parent_org", "usr:removed owner");
  await add("proj:ended", "org:gone", "org:gone parent_org", "usr:bo owner");
  await add("doc:plain", "proj:launch", inLaunch, "usr:cy owner", "usr:outsider viewer");
  await add("doc:private", "proj:launch", isPrivate, "usr:cy owner", "usr:guest editor");
  await add("doc:public", "proj:launch", isPrivate, "usr:bo owner", "usr:* viewer", "anon:* viewer");
  await add("doc:ownerless", "proj:launch", inLaunch);
  await add("doc:odd", "proj:launch", isPrivate, "usr:nobody owner", "grp:design#member owner");
  await add("doc:unlinked", "proj:launch", "usr:cy owner");
  await add("doc:moved", "proj:launch", "proj:moved parent_proj", "usr:bo owner");
  await add("doc:abroad", "proj:launch", "org:globex parent_org", "usr:gil owner");
  await add("doc:inside", "proj:unlinked", "proj:unlinked parent_proj", "usr:cy owner");
  await add("doc:ended", "proj:ended", "proj:ended parent_proj", "usr:bo owner");
  for (const name of ["removed", "suspended", "erased"])
    await add(`doc:${name}`, "proj:launch", isPrivate, `usr:${name} owner`);
  await add("doc:lent", "proj:launch");
  for (const lent of [inLaunch, "usr:guest owner"]) await grant(`${lent} doc:lent`, new Date(t.inSeconds(3600)));
  await grant("usr:guest member grp:design");

  await tenancy.adminRemove({ orgId, memId: memberships.removed, adminUsrId: ids["usr:ana"] });
  await tenancy.suspendMembership({ orgId, memId: memberships.suspended });
  await identity.eraseUser({ usrId: ids["usr:erased"] });
  await tenancy.revokeOrg({ orgId: ids["org:gone"] });
  return { ids, withIds };
}

test("the example app's data moves into its rows, and only those who are no active members lose anything", async () => {
  const { ids, withIds } = await writeReleasedData();
  const named = (pattern) => Object.keys(ids).filter((name) => pattern.test(name));
  const questions = [...named(/^usr/), "anon:*"].flatMap((who) =>
    named(/^(proj|doc)/).flatMap((what) => ["owner", "manage", "edit", "view"].map((may) => `${who} ${may} ${what}`)),
  );
  async function allowedBy({ authorization }) {
    const answers = await authorization.checkBatch({ checks: questions.map((line) => parseTuple(withIds(line))) });
    return questions.filter((_, index) => answers[index]);
  }
  const before = await allowedBy(t.ft);

  const ft = t.instance({ model, tables, appMigrations });
  await ft.migrate();

  const ended = [
    ...["owner", "manage", "edit", "view"].map((may) => `usr:suspended ${may} doc:suspended`),
    "usr:outsider view doc:plain",
  ];
  expect(before).toEqual(expect.arrayContaining([...ended, "usr:outsider view doc:public", "usr:gil view doc:moved"]));
  expect(await allowedBy(ft)).toEqual(before.filter((line) => !ended.includes(line)));

  const uuidOf = (id) => (id.includes("_") ? decodeId(id).uuid : id);
  const nameOf = (type, id) => Object.keys(ids).find((name) => uuidOf(ids[name]) === id) ?? `${type}:${id}`;
  const stored = await t.rows(
    "select * from flametrench.tuples where object_type in ('proj', 'doc') and relation ~ '^(owner|parent)' order by id",
  );
  expect(
    stored.map(
      (row) => `${nameOf(row.subject_type, row.subject_id)} ${row.relation} ${nameOf(row.object_type, row.object_id)}`,
    ),
  ).toEqual([
    "usr:cy owner proj:launch",
    "org:globex parent_org proj:moved",
    "org:globex parent_org proj:twice",
    "usr:nobody owner doc:odd",
    "grp:design owner doc:odd",
    "proj:moved parent_proj doc:moved",
    "org:globex parent_org doc:abroad",
    "proj:launch parent_proj doc:lent",
    "usr:guest owner doc:lent",
  ]);

  const [row] = await t.db.select().from(documents).where(eq(documents.id, ids["doc:private"]));
  expect(row).toMatchObject({ ownerId: ids["usr:cy"], isPrivate: true });
  await ft.identity.eraseUser({ usrId: ids["usr:cy"] });
  expect((await allowedBy(ft)).filter((line) => line.startsWith("usr:cy "))).toEqual([]);
});
