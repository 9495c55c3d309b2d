// Fills the example with a made-up company of 300 people and 3,000 documents, to see its screens at that size.
import { randomBytes } from "node:crypto";
import nextEnv from "@next/env";
import { documents, projects } from "../app/db/schema.ts";

nextEnv.loadEnvConfig(".", true);
if (process.env.NODE_ENV === "production") throw new Error("The sample company is for development, not production.");
const { ft } = await import("../flametrench.ts");

const slug = "sample";
const given = "Ana Bo Chidi Dana Élodie Farid Grace Hana Ivo Jun Kai Lena Mateo Nia Omar Priya Quinn Rosa Sven Zoë";
const family =
  "Lima Berg Okafor Novak Silva Haddad Tanaka Rossi Khan Meyer Costa Dubois Park O'Neil Vanderhoeven-Achterberg";
const teams = "Design Engineering Finance Legal Marketing Operations People Product Research Sales Security Support";
const efforts = "roadmap launch planning hiring review";
const kinds = "Brief Budget Checklist Contract Forecast Minutes Notes Plan Proposal Report";

function nth<Item>(items: Item[], n: number): Item {
  const item = items[n % items.length];
  if (item === undefined) throw new Error("There is nothing to choose from.");
  return item;
}
const word = (words: string, n: number): string => nth(words.split(" "), Math.floor(n));
const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);
const nameOf = (n: number): string => `${word(given, n)} ${word(family, n / 20)}`;
const addressOf = (n: number): string =>
  `${nameOf(n)
    .toLowerCase()
    .normalize("NFD")
    .replace(" ", ".")
    .replace(/[^a-z.]/g, "")}@example.com`;
const roleOf = (n: number) => (n <= 5 ? "admin" : n % 12 === 11 ? "guest" : "member");

async function seed(password: string): Promise<void> {
  const db = await ft.database();
  // One transaction, so that a run that is cut off leaves nothing behind.
  await db.transaction(async (tx) => {
    const { identity, tenancy, authorization } = ft.within(tx);
    const people: string[] = [];
    for (const n of upTo(300)) {
      const person = { source: slug, sourceId: String(n), email: addressOf(n), displayName: nameOf(n) };
      // Only the first twelve can sign in with it, since hashing takes time. The others can ask for a mailed code.
      people.push((await identity.importUser({ ...person, emailVerified: true, ...(n < 12 && { password }) })).id);
    }
    const { org } = await tenancy.createOrg({ creator: nth(people, 0), name: "Sample Company", slug });
    const orgId = org.id;
    for (const [n, usrId] of people.entries()) if (n > 0) await tenancy.addMember({ orgId, usrId, role: roleOf(n) });
    const staff = people.filter((_, n) => roleOf(n) !== "guest");
    const guests = people.filter((_, n) => roleOf(n) === "guest");

    const groups: string[] = [];
    for (const name of teams.split(" ")) groups.push((await tenancy.createGroup({ orgId, name })).id);
    for (const [n, subjectId] of staff.slice(0, 120).entries())
      await tenancy.addGroupMember({ orgId, groupId: nth(groups, n < 60 ? 1 : n), subjectType: "usr", subjectId });

    const createdAt = (n: number, of: number): Date =>
      new Date(Date.now() - ((of - n) / of) * 365 * 24 * 60 * 60 * 1000);
    const projectRows = upTo(60).map((n) => ({
      id: crypto.randomUUID(),
      orgId,
      ownerId: nth(staff, n * 3),
      name: `${word(teams, n)} ${word(efforts, n / 12)}`,
      createdAt: createdAt(n, 60),
    }));
    const documentRows = upTo(3000).map((n) => ({
      id: crypto.randomUUID(),
      projectId: nth(projectRows, n).id,
      ownerId: nth(staff, n),
      isPrivate: n % 23 === 22,
      title: `${word(kinds, n / 60)} ${Math.floor(n / 600) + 1}: ${nth(projectRows, n).name}`,
      body: "This is a sample document.",
      createdAt: createdAt(n, 3000),
    }));
    await tx.insert(projects).values(projectRows);
    await tx.insert(documents).values(documentRows);

    const doc = (n: number) => ({ objectType: "doc", objectId: nth(documentRows, n).id }) as const;
    const viewer = (subjectId: string, n: number) =>
      ({ subjectType: "usr", subjectId, relation: "viewer", ...doc(n) }) as const;
    await authorization.createTuples([
      ...upTo(guests.length * 12).map((n) => viewer(nth(guests, Math.floor(n / 12)), n * 7 + 1)),
      ...staff.slice(1, 41).map((usrId) => viewer(usrId, 0)),
      ...groups.map((subjectId, n) => ({
        subjectType: "grp",
        subjectId,
        subjectRelation: "member",
        relation: "editor" as const,
        objectType: "proj" as const,
        objectId: nth(projectRows, n).id,
      })),
    ]);
    for (const n of upTo(30)) {
      await authorization.setVisibility({ ...doc(n * 97 + 2), visibility: "public" });
      await authorization.createShare({ ...doc(n * 89 + 3), relation: "viewer", expiresInSeconds: 30 * 24 * 60 * 60 });
    }
  });
}

try {
  if (await ft.identity.findImportedUser({ source: slug, sourceId: "0" })) {
    console.error(`The sample company is there already, at /orgs/${slug}. Nothing was changed.`);
    process.exitCode = 1;
  } else {
    const password = randomBytes(9).toString("base64url");
    await seed(password);
    console.log(`Sample Company is at /orgs/${slug}. Sign in with the password ${password}`);
    console.log(`Owner: ${addressOf(0)}\nAdmin: ${addressOf(1)}\nMember: ${addressOf(6)}\nGuest: ${addressOf(11)}`);
  }
} finally {
  await ft.close();
}
