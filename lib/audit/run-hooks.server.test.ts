import { and, eq, sql } from "drizzle-orm";
import { beforeEach, expect, test } from "vitest";
import { setUpFlametrench } from "../../test/harness.ts";
import { hostDrivers } from "../../test/host-drivers.ts";
import { setScene } from "../../test/scene.ts";
import { memberships } from "../schema/index.ts";

const t = setUpFlametrench();
let s;
beforeEach(async () => {
  s = await setScene(t);
});

const seats = (most) => ({
  async "tenancy.member.add"({ event, tx }) {
    const taken = await tx.$count(
      memberships,
      and(eq(memberships.orgId, event.scope.id), eq(memberships.status, "active")),
    );
    return taken > most ? { refuse: "Your plan is full." } : undefined;
  },
});

test("ten people who accept at once, on two nodes, fill three seats exactly, and the others are told why", async () => {
  const nodes = [t.url, hostDrivers.pg(t.url)].map((database) =>
    t.instance({ database, hooks: { beforeCommit: seats(4 + 3) } }),
  );
  const invited = [];
  for (let n = 0; n < 10; n += 1) {
    const person = await t.signUp(`person${n}`);
    invited.push({ person, ...(await s.invite({ identifier: person.email })) });
  }
  const answers = await Promise.all(
    invited.map(({ person, path, link }, n) => t.call(person, `POST ${path}/accept`, link, { ft: nodes[n % 2] })),
  );
  expect(answers.map(({ status, body }) => body.message ?? status).sort()).toEqual([
    ...Array(3).fill(200),
    ...Array(7).fill("Your plan is full."),
  ]);
  expect(await t.rows("select status, count(*)::int from flametrench.invitations group by 1 order by 1")).toEqual([
    { status: "accepted", count: 3 },
    { status: "pending", count: 7 },
  ]);
});

test("an org's hooks take turns also for a change that does not lock the org", async () => {
  const onOrg = sql`select count(*)::int as taken from flametrench.tuples where relation = 'billing'`;
  const beforeCommit = {
    "authz.tuple.create": async ({ tx }) => (await tx.execute(onOrg))[0].taken > 2 && { refuse: "Two only." },
  };
  const ft = t.instance({ hooks: { beforeCommit } });
  const grant = (_, n) =>
    ft.authorization.createTuple({
      subjectType: "usr",
      subjectId: `u${n}`,
      relation: "billing",
      objectType: "org",
      objectId: s.org.id,
    });
  const outcomes = await Promise.allSettled(Array.from({ length: 10 }, grant));
  expect(outcomes.map(({ reason }) => reason?.message ?? "Granted.").sort()).toEqual([
    ...Array(2).fill("Granted."),
    ...Array(8).fill("Two only."),
  ]);
});

test("a transaction of the app's whose snapshot is older than another's seat must be tried again", async () => {
  const ft = t.instance({ hooks: { beforeCommit: seats(5) } });
  const late = await t.signUp("late");
  const add = (api, { id }) => api.tenancy.addMember({ orgId: s.org.id, usrId: id, role: "member" });
  const stale = t.db.transaction(
    async (tx) => {
      await tx.execute(sql`select from flametrench.orgs`);
      await add(ft, s.outsider);
      await add(ft.within(tx), late);
    },
    { isolationLevel: "repeatable read" },
  );
  await expect(stale).rejects.toMatchObject({ code: "unavailable.conflict" });
});

test.each(["pg", "postgres 3", "postgres 4"])(
  "on %s, a hook's statement that never ends is cancelled",
  async (driver) => {
    const beforeCommit = { "tenancy.org.update": ({ tx }) => tx.execute(sql`select pg_sleep(1000)`) };
    const ft = t.instance({ database: hostDrivers[driver](t.url), hooks: { beforeCommit } }, { hookTimeoutMs: 200 });
    await expect(ft.tenancy.updateOrg({ orgId: s.org.id, name: "New" })).rejects.toMatchObject({
      code: "unavailable.hook",
    });
    expect(await ft.tenancy.suspendOrg({ orgId: s.org.id })).toMatchObject({ name: "Acme" });
  },
);

test.each(["pg", "postgres 4"])(
  "on %s, a failed statement that a hook catches fails the call, unless a savepoint undid it",
  async (driver) => {
    const failing = (tx) => tx.execute(sql`select 1 / 0`);
    const hook = ({ event, tx }) =>
      (event.metadata.name === "Bare" ? failing(tx) : tx.transaction(failing)).catch(() => {});
    const ft = t.instance({
      database: hostDrivers[driver](t.url),
      hooks: { beforeCommit: { "tenancy.org.update": hook } },
    });
    await expect(ft.tenancy.updateOrg({ orgId: s.org.id, name: "Bare" })).rejects.toThrow(
      /hook .* failed.*division by zero/,
    );
    await ft.tenancy.updateOrg({ orgId: s.org.id, name: "Wrapped" });
    expect(await t.rows("select name from flametrench.orgs")).toEqual([{ name: "Wrapped" }]);
  },
);

test("hooks that hang in many orgs leave connections to everyone else, and the rest go on when they end", async () => {
  let isReleased = false;
  let hanging = 0;
  async function hang({ tx }) {
    hanging += 1;
    while (!isReleased) await tx.execute(sql`select pg_sleep(0.05)`);
  }
  const database = hostDrivers["postgres 4"](t.url, { max: 5 });
  const ft = t.instance({ database, hooks: { beforeCommit: { "tenancy.org.create": hang } } });
  const creating = Promise.all(Array.from({ length: 8 }, () => ft.tenancy.createOrg({ creator: s.member.id })));
  await expect.poll(() => hanging, { timeout: 9000 }).toBe(2);
  await ft.identity.createUser();
  expect(hanging).toBe(2);
  isReleased = true;
  expect(await creating).toHaveLength(8);
  expect(await t.rows("select from flametrench.orgs")).toHaveLength(9);
});
