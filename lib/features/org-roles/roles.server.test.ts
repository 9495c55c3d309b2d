import { sql } from "drizzle-orm";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";
import { orgRoles } from "./index.ts";

const t = setUpFlametrench({ features: [orgRoles({ permissions: { manage: "Manage" } })] });
let s;
let role;
beforeAll(() => t.ft.migrate());
beforeEach(async () => {
  s = await setScene(t);
  role = await t.ft.tenancy.createOrgRole({ orgId: s.org.id, name: "Managers", permissions: ["manage"] });
});

test("a role that is given while its holder is suspended or removed never outlasts that", async () => {
  for (let round = 0; round < 10; round++)
    for (const end of ["suspend", "admin-remove"]) {
      const { id } = await t.ft.tenancy.addMember({ orgId: s.org.id, usrId: s.outsider.id, role: "member" });
      const calls = [
        () => t.call(s.owner, `PUT ${s.orgPath}/members/${id}/roles`, { role_ids: [role.id] }),
        () => t.ok(s.admin, `POST ${s.orgPath}/members/${id}/${end}`),
      ];
      await Promise.all((round % 2 ? calls.toReversed() : calls).map((call) => call()));
      expect(await s.can(s.outsider, "manage", `org:${s.org.id}`)).toBe(false);
      if (end === "suspend") await t.ft.tenancy.adminRemove({ memId: id });
    }
  expect(await t.rows("select from flametrench.tuples where object_type = 'rol'")).toHaveLength(0);
});

test("a host's transaction on an older snapshot cannot miss a role, or an ending", async () => {
  const give = (api, { id }) => api.tenancy.giveOrgRole({ orgId: s.org.id, roleId: role.id, usrId: id });
  const suspend = (api, { memId }) => api.tenancy.suspendMembership({ memId });
  for (const [who, meanwhile, inside] of [
    [s.member, give, suspend],
    [s.colleague, suspend, give],
  ]) {
    const stale = t.db.transaction(
      async (tx) => {
        await tx.execute(sql`select from flametrench.orgs`);
        await meanwhile(t.ft, who);
        await inside(t.ft.within(tx), who);
      },
      { isolationLevel: "repeatable read", accessMode: "read write" },
    );
    await expect(stale).rejects.toMatchObject({ code: "unavailable.conflict" });
  }
});
