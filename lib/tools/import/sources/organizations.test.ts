import { expect, test } from "vitest";
import { setUpFlametrench } from "../../../../test/harness.ts";
import { fileWith, importedOrgs, runImport, sample } from "../../../../test/importing.ts";

const t = setUpFlametrench();
const page = (...data) => JSON.stringify({ data, total_count: data.length });

const organization = { object: "organization", id: "org_1", name: "Acme", slug: "acme", max_allowed_memberships: 5 };
const member = (user_id, role) => ({ id: `orgmem_${user_id}`, role, organization, public_user_data: { user_id } });
const invitation = (name, status, expires_at) => ({
  id: `orginv_${name}`,
  email_address: `${name}@example.com`,
  organization_id: "org_1",
  role: "org:member",
  inviter_id: null,
  status,
  expires_at,
});

test("Clerk's organizations come with their members and invitations, and a custom role once it is mapped", async () => {
  const pages = [
    page(
      invitation("di", "pending", Date.now() + 60_000),
      invitation("ed", "revoked", null),
      invitation("fay", "pending", 1e12),
    ),
    page(member("user_2b", "basic_member"), member("user_2c", "org:billing")),
    page(member("user_2a", "org:admin")),
    page(organization),
  ];
  const paths = [...pages.map(fileWith), sample("clerk.csv")];
  expect((await runImport(t, paths)).findings).toEqual([expect.stringContaining('"org:billing" is not mapped')]);
  await runImport(t, paths, { map: fileWith('{ "roles": { "org:billing": "viewer" } }') });
  expect(await importedOrgs(t)).toEqual([
    "Acme | acme | Ana Lima owner, Björn Ek, Jr. member, Cy Null viewer | di@example.com member",
  ]);
});

test("two of Clerk's pages in one file are refused, and not cut to the first", async () => {
  await expect(runImport(t, [fileWith(`${page(organization)}\n${page(organization)}`)])).rejects.toThrow(
    "The list ends here",
  );
});

test("Better Auth's organizations come with their members, at the highest of their roles", async () => {
  const tables = [
    "id,name,slug,logo,createdAt,metadata\no1,Acme,acme,,2025-01-31,\n",
    'id,organization_id,user_id,role\nm1,o1,baA,"member,owner"\nm2,o1,baB,admin\n',
    `id,organizationId,email,role,status,expiresAt,inviterId
i1,o1,di@example.com,,pending,2999-01-31 12:00:00+00,baB
i2,o1,ed@example.com,admin,canceled,2999-01-31 12:00:00+00,baB\n`,
  ];
  await runImport(t, [...tables.map(fileWith), sample("better-auth-user.csv")]);
  expect(await importedOrgs(t)).toEqual(["Acme | acme | Ana Lima owner, Björn Ek admin | di@example.com member"]);
  const [org] = (await t.ft.tenancy.listOrgs()).data;
  const inviter = await t.ft.identity.findImportedUser({ source: "better-auth", sourceId: "baB" });
  expect((await t.ft.tenancy.listInvitations({ orgId: org.id })).data).toMatchObject([
    { invitedBy: inviter.id, expiresAt: new Date("2999-01-31T12:00:00Z") },
  ]);
});
