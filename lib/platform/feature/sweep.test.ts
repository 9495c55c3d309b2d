import { expect, test, vi } from "vitest";
import { operator } from "../../../test/harness.ts";
import { setUpProvider } from "../../../test/oauth.ts";
import { day } from "../../../test/scene.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { backgroundSettled } from "../context/background.ts";

const p = setUpProvider();
const { t } = p;

test("ended grants, retired keys and long-expired sessions are swept, and nothing that lives", async () => {
  const [client, bo] = [await p.register(), await t.signUp("bo")];
  for (const person of [p.ana, bo]) await p.signIn(client, person);
  await t.ok(bo, "POST /auth/sign-out");
  await p.ft.identity.rotateSigningKey();
  async function leftAfter(days) {
    t.advance(days * day);
    // As a scheduler does, where no worker runs.
    await p.ft.audit.deliverWebhooks();
    return Promise.all(
      ["oauth_grants", "oauth_keys", "sessions"].map(
        async (table) => (await t.rows(`select 1 from flametrench.${table}`)).length,
      ),
    );
  }
  expect([await leftAfter(0), await leftAfter(2), await leftAfter(30), await leftAfter(30)]).toEqual([
    [2, 2, 2],
    [1, 2, 2],
    [1, 1, 2],
    [0, 1, 0],
  ]);
});

test("a sweep that fails is logged, and fails neither the write that it rides on nor its own other steps", async () => {
  const logger = { warn: vi.fn(), error: vi.fn() };
  const ft = t.instance({ logger }, { sweepMs: 0 });
  const writing = () => t.outcome(operator, "POST /users", {}, { ft });
  await writing();
  t.advance(61 * day);
  await t.rows("alter table flametrench.challenges rename to misplaced");
  try {
    expect(await writing()).toBe("201");
    await backgroundSettled(runtimeOf(ft).settings);
  } finally {
    await t.rows("alter table flametrench.misplaced rename to challenges");
  }
  expect(logger.error).toHaveBeenCalledWith(expect.stringContaining("Sweeping failed"));
  expect(await t.rows("select 1 from flametrench.sessions")).toHaveLength(0);
});
