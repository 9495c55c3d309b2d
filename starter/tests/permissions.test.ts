import { assertPermissions, createPersonas, createTestInstance } from "flametrench/testing";
import { afterAll, beforeAll, test } from "vitest";
import { documents, projects } from "../app/db/schema.ts";
import { model, tables } from "../flametrench.ts";

const ft = createTestInstance({ model, tables, appMigrations: "app/db/migrations" });
beforeAll(() => ft.migrate(), 60_000);
afterAll(() => ft.close());

/** Cy writes a document in an org that Ana owns. Gives everyone's name in a check. */
async function writeDocument({ isPrivate }: { isPrivate: boolean }) {
  const cast = { ana: { acme: "owner" }, bo: { acme: "member" }, cy: { acme: "member" }, eve: {} } as const;
  const { people, orgs } = await createPersonas(ft, cast);
  const [projectId, id] = [crypto.randomUUID(), crypto.randomUUID()];
  const db = await ft.database();
  await db.insert(projects).values({ id: projectId, orgId: orgs.acme.id, name: "Launch" });
  await db.insert(documents).values({ id, projectId, ownerId: people.cy.id, isPrivate, title: "Plan" });
  const usr = (name: keyof typeof cast) => `usr:${people[name].id}`;
  return { ana: usr("ana"), bo: usr("bo"), cy: usr("cy"), eve: usr("eve"), doc: `doc:${id}` };
}

test("members read a project's documents, and the org's owner manages them", async () => {
  const { ana, bo, eve, doc } = await writeDocument({ isPrivate: false });
  await assertPermissions(ft, {
    allowed: [`${bo} view ${doc}`, `${ana} manage ${doc}`],
    denied: [`${bo} edit ${doc}`, `${eve} view ${doc}`],
  });
});

test("a private document is for its owner and the members it is shared with", async () => {
  const { ana, bo, cy, eve, doc } = await writeDocument({ isPrivate: true });
  await assertPermissions(ft, {
    given: [`${bo} viewer ${doc}`, `${eve} viewer ${doc}`],
    allowed: [`${cy} edit ${doc}`, `${bo} view ${doc}`],
    denied: [`${ana} view ${doc}`, `${eve} view ${doc}`],
  });
});
