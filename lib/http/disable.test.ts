import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../test/harness.ts";
import { setScene } from "../../test/scene.ts";

const t = setUpFlametrench();

test("a disabled operation is closed to all but operators and server code", async () => {
  const s = await setScene(t);
  const ft = t.instance({ disable: ["createOrg", "exportUser"], operators: [s.admin.id] });
  const create = (who) => t.outcome(who, "POST /orgs", { creator: who.id ?? s.member.id }, { ft });
  const pat = await t.ok(s.admin, `POST /users/${s.admin.id}/pats`, { name: "CI", scope: [] });
  for (const who of [s.owner, { ...s.admin, token: pat.token }])
    expect(await create(who)).toBe("403 forbidden.disabled");
  expect(await t.outcome(s.member, `POST /users/${s.member.id}/export`, {}, { ft })).toBe("403 forbidden.disabled");
  expect(await t.outcome(null, "POST /orgs", {}, { ft })).toMatch(/^401/);
  expect([await create(operator), await create(s.admin)]).toEqual(["201", "201"]);
  expect(await ft.tenancy.createOrg({ creator: s.member.id })).toHaveProperty("org");
});

test("with addMember disabled, an invitation still leads in", async () => {
  const s = await setScene(t);
  const ft = t.instance({ disable: ["addMember"] });
  const adding = { usr_id: s.outsider.id, role: "member" };
  expect(await t.outcome(s.owner, `POST ${s.orgPath}/members`, adding, { ft })).toBe("403 forbidden.disabled");
  const { path, link } = await s.invite({ identifier: s.outsider.email });
  expect(await t.outcome(s.outsider, `POST ${path}/accept`, link, { ft })).toBe("200");
});

test("an id that no operation has is refused on loading", () => {
  expect(() => t.instance({ disable: ["createOrganization"] })).toThrow('disable has "createOrganization"');
});
