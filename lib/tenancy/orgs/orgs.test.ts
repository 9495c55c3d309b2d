import { EventEmitter, once } from "node:events";
import { beforeEach, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { setScene } from "../../../test/scene.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { backgroundSettled } from "../../platform/context/background.ts";
import { sweep } from "../../platform/feature/sweep.ts";
import { enterOrg } from "../access/enter-org.ts";

const t = setUpFlametrench();
let s;
beforeEach(async () => {
  s = await setScene(t);
});

const rename = (slug) => t.ok(s.owner, `PUT ${s.orgPath}`, { slug });
const take = (slug) => t.outcome(s.outsider, "POST /orgs", { slug });

test("a changed slug leads to its org and stays reserved, and a cleared one is free", async () => {
  const enter = async ({ id }, slug) => enterOrg(await runtimeOf(t.ft).context(), id, slug);
  await rename("acme-two");
  await rename("acme-three");
  expect((await enter(s.member, "acme")).org.slug).toBe("acme-three");
  expect(await enter(s.outsider, "acme")).toEqual({ kind: "outsider" });
  expect([await take("acme"), await take("acme-two")]).toEqual(Array(2).fill("409 conflict.org_slug"));
  const { org } = await t.ok(s.outsider, "POST /orgs", {});
  expect(await t.outcome(s.outsider, `PUT /orgs/${org.id}`, { slug: "acme" })).toBe("409 conflict.org_slug");

  await rename("acme");
  await rename(null);
  expect([await take("acme"), await take("acme-three")]).toEqual(["201", "409 conflict.org_slug"]);
});

test("nobody takes a slug in the moment that it is changed", async () => {
  for (let round = 0, slug = "acme"; round < (t.url ? 15 : 1); slug = `acme-${round++}`) {
    const [, outcome] = await Promise.all([rename(`acme-${round}`), take(slug)]);
    expect(outcome).toBe("409 conflict.org_slug");
  }
});

test("a user's orgs are found by any part of a name or slug", async () => {
  await t.ok(s.member, "POST /orgs", { name: "Émile & Fils", slug: "bakery" });
  const find = async (query) => (await t.ok(s.member, `GET /me/orgs?query=${query}`)).orgs.map(({ org }) => org.slug);
  expect([await find("ÉMI"), await find("bak+fils"), await find("%25")]).toEqual([["bakery"], ["bakery"], []]);
});

test("a deleted org's members are each mailed once, after the answer, also across an outage", async () => {
  await t.rows(`with added as (select gen_random_uuid() as id, n from generate_series(1, 22) as n),
    u as (insert into flametrench.users (id, status, created_at, updated_at) select id, 'active', now(), now() from added),
    c as (insert into flametrench.credentials (id, usr_id, type, identifier, oidc_issuer, oidc_subject, status, created_at, updated_at)
      select id, id, 'oidc', n || '@example.com', 'urn:flametrench:mail', n, 'active', now(), now() from added)
    insert into flametrench.memberships (id, usr_id, org_id, role, status, created_at, updated_at)
    select id, id, '${s.org.id.slice(4)}', 'member', 'active', now(), now() from added`);
  await t.ok(s.owner, `POST ${s.colleague.memPath}/admin-remove`);
  await t.ok(s.owner, `POST ${s.member.memPath}/change-role`, { new_role: "guest" });
  const [sent, answered] = [[], new EventEmitter()];
  const afterAnswer = once(answered, "done");
  let room = 10;
  async function send({ to, subject }) {
    await afterAnswer;
    if (room-- <= 0) throw new Error("The server is down.");
    sent.push(`${to}: ${subject}`);
  }
  const ft = t.instance({ mail: { send }, logger: { warn() {}, error() {} } });
  const context = await runtimeOf(ft).context();
  await t.ok(s.owner, `POST ${s.orgPath}/revoke`, undefined, { ft });
  answered.emit("done");
  await backgroundSettled(context.settings);
  expect(sent).toHaveLength(10);

  room = 100;
  for (const _ of [1, 2]) {
    t.advance(61);
    await Promise.all([sweep(context), sweep(context)]);
    await backgroundSettled(context.settings);
  }
  const members = ["owner", "admin", "member", ...Array.from({ length: 22 }, (_, n) => n + 1)];
  expect(sent.sort()).toEqual(members.map((name) => `${name}@example.com: Acme was deleted`).sort());
});

test("what the operator's token deletes is not announced", async () => {
  await t.ok(operator, `POST ${s.orgPath}/revoke`);
  await backgroundSettled(runtimeOf(t.ft).settings);
  expect(t.mails.filter(({ subject }) => subject.includes("deleted"))).toEqual([]);
});
