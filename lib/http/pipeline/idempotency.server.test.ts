import { sql } from "drizzle-orm";
import { expect, test, vi } from "vitest";
import { password, setUpFlametrench } from "../../../test/harness.ts";
import { latch } from "../../../test/host-drivers.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";

const t = setUpFlametrench();
const keyed = (key, ft) => ({ ft, headers: { "idempotency-key": `${key}` } });
const times = (count, call) => Promise.all(Array.from({ length: count }, (_, n) => call(n)));

test("twelve keyed sign-ups finish, though the app's hook reads the database", async () => {
  const ft = t.instance({ hooks: { beforeSignUp: async () => void (await t.db.execute(sql`select 1`)) } });
  const signingUp = (n) => t.outcome(null, "POST /auth/sign-up", { email: `${n}@example.com`, password }, keyed(n, ft));
  expect(await times(12, signingUp)).toEqual(Array(12).fill("201"));
});

test("keyed resets hold no connection while the mail server hangs", async () => {
  const ana = await t.signUp("ana");
  const hanging = [];
  const ft = t.instance({ mail: { send: () => new Promise((resolve) => hanging.push(resolve)) } });
  const resets = times(12, (n) =>
    t.outcome(null, "POST /auth/mail/reset", { email: `${n}@example.com` }, keyed(n, ft)),
  );
  try {
    await vi.waitFor(() => expect(hanging).toHaveLength(12), 8000);
    expect(await t.outcome(ana, "GET /me")).toBe("200");
  } finally {
    for (const resolve of hanging) resolve();
  }
  expect(await resets).toEqual(Array(12).fill("202"));
});

test("a request keeps its key while other writes fill the queue, so its twin gets its answer", async () => {
  const [reached, released] = [latch(), latch()];
  const afterSignIn = () => reached.open() ?? released.opened;
  const ft = t.instance({ database: t.url, hooks: { afterSignIn } });
  const signingUp = (on) => t.outcome(null, "POST /auth/sign-up", { email: "ana@example.com", password }, keyed(1, on));
  const first = signingUp(ft);
  await reached.opened;
  const { db } = await runtimeOf(ft).context();
  const writes = times(8, () => db.transaction(() => released.opened));
  t.advance(4);
  const held = () => t.rows(`select from flametrench.idempotency_keys where held_until > '${t.inSeconds(0)}'`);
  try {
    await vi.waitFor(async () => expect(await held()).toHaveLength(1), 8000);
    const twin = signingUp(t.ft);
    released.open();
    expect([await first, await twin]).toEqual(["201", "201"]);
  } finally {
    released.open();
    await writes;
  }
});
