import { Webhook } from "standardwebhooks";
import { afterEach, beforeEach, expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../../test/harness.ts";
import { createReceiver } from "../../../test/receiver.ts";
import { day, readTables } from "../../../test/scene.ts";
import { runtimeOf } from "../../instance/create-flametrench.ts";
import { sweep } from "../../platform/feature/sweep.ts";

const t = setUpFlametrench();
let receiver;
beforeEach(async () => {
  receiver = await createReceiver();
  await receiver.up();
});
afterEach(() => receiver.down());

async function subscribe(actions = ["invoice"]) {
  const { webhook, secret } = await t.ok(operator, "POST /webhooks", { url: receiver.url, actions });
  const path = `/webhooks/${webhook.id}`;
  return { path, secret, log: async (query = "") => (await t.ok(operator, `GET ${path}/deliveries${query}`)).data };
}
const pay = (id, ft = t.ft) =>
  ft.audit.createEvent({ action: "invoice.pay", target: { kind: "invoice", id: `${id}` } });
const deliver = (ft = t.ft) => ft.audit.deliverWebhooks({});
const takenIds = () => receiver.taken.map(({ body }) => JSON.parse(body).data.target.id).sort();

test("the standardwebhooks package verifies a delivery, which holds the event as GET /events gives it", async () => {
  const { secret } = await subscribe(["identity.user"]);
  await t.ok(operator, "POST /users", { display_name: "Zoë 🔥" });
  expect(await t.ok(operator, "POST /webhooks/deliver")).toEqual({ delivered: 1, failed: 0 });
  const event = (await t.ok(operator, "GET /events")).data.at(-1);
  expect(receiver.verified(secret)).toEqual([
    { type: "identity.user.create", timestamp: event.occurred_at, data: event },
  ]);
  expect(receiver.taken[0].headers["webhook-id"]).toBe(event.id);
  expect(() => receiver.verified(`whsec_${btoa("x".repeat(32))}`)).toThrow("No matching signature");
});

test("a webhook hears the actions that it named, by whole words, from its creation on", async () => {
  await pay("before");
  await subscribe();
  await pay("after");
  await t.ft.audit.createEvent({ action: "invoices.purge", target: { kind: "invoice", id: "other word" } });
  await deliver();
  await deliver();
  expect(takenIds()).toEqual(["after"]);
});

test("an event that is rolled back is never sent", async () => {
  await subscribe();
  const abandoned = t.db.transaction(async (tx) => {
    await pay(1, t.ft.within(tx));
    throw new Error("abandoned");
  });
  await expect(abandoned).rejects.toThrow("abandoned");
  expect(await deliver()).toEqual({ delivered: 0, failed: 0 });
});

test("a refused delivery is tried ten times at growing distances, then fails, and can be replayed", async () => {
  const { path, log } = await subscribe();
  receiver.answer = () => 500;
  await pay(1);
  for (const wait of [5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400]) {
    expect(await deliver()).toEqual({ delivered: 0, failed: 1 });
    const [{ next_attempt_at, attempts }] = await log();
    const seconds = (new Date(next_attempt_at) - new Date(attempts.at(-1).at)) / 1000;
    expect(seconds).toBeGreaterThanOrEqual(wait);
    t.advance(wait * 1.1);
  }
  await deliver();
  t.advance(10 * day);
  await deliver();
  expect(receiver.seen).toHaveLength(10);
  expect(await log("?status=failed")).toMatchObject([{ action: "invoice.pay", next_attempt_at: null }]);

  receiver.answer = () => 200;
  expect(await t.ok(operator, `POST ${path}/replay`)).toEqual({ replayed: 1 });
  await deliver();
  const [{ status, attempts }] = await log();
  expect([status, attempts.map((attempt) => attempt.status)]).toEqual(["delivered", [...Array(10).fill(500), 200]]);
  expect(new Set(receiver.seen.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
});

test("a delivery is not tried again before it is due", async () => {
  await subscribe();
  receiver.answer = () => 500;
  await pay(1);
  await deliver();
  t.advance(6);
  await deliver();
  t.advance(200);
  await deliver();
  expect(receiver.seen).toHaveLength(2);
});

test("the log says why a receiver that is down got nothing, and it gets it when it is back", async () => {
  const { log } = await subscribe();
  receiver.down();
  await pay(1);
  await deliver();
  expect(await log()).toMatchObject([{ status: "pending", attempts: [{ problem: "No connection (ECONNREFUSED)" }] }]);
  await receiver.up();
  t.advance(6);
  await deliver();
  expect(takenIds()).toEqual(["1"]);
});

test("a redirect is not followed", async () => {
  await subscribe();
  receiver.answer = () => 307;
  await pay(1);
  expect(await deliver()).toEqual({ delivered: 0, failed: 1 });
  expect(receiver.seen).toHaveLength(1);
});

test("a 410 pauses the webhook, which catches up when it is resumed", async () => {
  const { path } = await subscribe();
  receiver.answer = () => 410;
  await pay(1);
  await deliver();
  await pay(2);
  t.advance(day);
  await deliver();
  expect([(await t.ok(operator, `GET ${path}`)).status, receiver.seen.length]).toEqual(["paused", 1]);
  receiver.answer = () => 204;
  await t.ok(operator, `PUT ${path}`, { status: "active" });
  await deliver();
  expect(takenIds()).toEqual(["1", "2"]);
});

test("a batch that meets a 410 counts each attempt, and records one pause", async () => {
  await subscribe();
  receiver.answer = () => 410;
  for (const id of [1, 2, 3]) await pay(id);
  expect(await deliver()).toEqual({ delivered: 0, failed: 3 });
  expect((await t.ft.audit.searchEvents({ action: "identity.webhook.update" })).data).toHaveLength(1);
});

test("a webhook whose secret cannot be read says so in its log, and a rotation cures it at once", async () => {
  const { path, log } = await subscribe();
  const ft = t.instance({ secret: "n".repeat(32) });
  await pay(1);
  expect(await deliver(ft)).toEqual({ delivered: 0, failed: 1 });
  expect((await log())[0].attempts[0].problem).toContain("FLAMETRENCH_PREVIOUS_SECRETS");
  expect(receiver.seen).toEqual([]);
  const { secret } = await t.ok(operator, `POST ${path}/rotate`, {}, { ft });
  t.advance(6);
  await deliver(ft);
  expect(receiver.verified(secret)).toHaveLength(1);
});

test("after a rotation both secrets verify, until the overlap ends", async () => {
  const { path, secret: old } = await subscribe();
  const { secret } = await t.ok(operator, `POST ${path}/rotate`, { overlap_seconds: 60 });
  await pay(1);
  await deliver();
  expect(receiver.verified(old)).toEqual(receiver.verified(secret));
  t.advance(61);
  await pay(2);
  await deliver();
  const { body, headers } = receiver.taken[1];
  expect(new Webhook(secret).verify(body, headers).data.target.id).toBe("2");
  expect(() => new Webhook(old).verify(body, headers)).toThrow("No matching signature");
});

test("no secret is stored in the clear, and both outlive a change of the app's secret", async () => {
  const { path, secret: old } = await subscribe();
  const { secret } = await t.ok(operator, `POST ${path}/rotate`);
  const stored = JSON.stringify(await readTables(t));
  for (const each of [old, secret]) expect(stored).not.toContain(each.slice(6));
  expect(await t.instance({ secret: "n".repeat(32), previousSecrets: ["s".repeat(32)] }).reseal()).toBe(2);
  await pay(1);
  await deliver(t.instance({ secret: "n".repeat(32) }));
  expect([...receiver.verified(old), ...receiver.verified(secret)]).toHaveLength(2);
});

test("several nodes that deliver at once send each event once", async () => {
  await subscribe();
  const ids = Array.from({ length: 60 }, (_, index) => `${index}`);
  for (const id of ids) await pay(id);
  const counts = await Promise.all([t.ft, t.instance(), t.instance()].map((node) => deliver(node)));
  expect(takenIds()).toEqual(ids.sort());
  expect(counts.filter(({ delivered }) => delivered > 0).length).toBeGreaterThan(1);
});

test("the worker delivers by itself, and a receiver that hangs holds no other back", async () => {
  const stuck = await createReceiver();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  stuck.answer = () => released;
  await stuck.up();
  await t.ok(operator, "POST /webhooks", { url: stuck.url });
  await subscribe();
  const node = t.instance({}, { pollMs: 10 });
  node.startWorker();
  await expect.poll(() => stuck.seen.length, { timeout: 20_000 }).toBeGreaterThan(0);
  await pay(1);
  await expect.poll(takenIds, { timeout: 10_000 }).toEqual(["1"]);
  release(204);
  await node.close();
  stuck.down();
});

test("the retention period spares an event that a webhook still awaits", async () => {
  await subscribe();
  await pay(1);
  t.advance(3 * day);
  const sweepNow = async () => sweep(await runtimeOf(t.instance({ auditRetentionDays: 1 })).context());
  receiver.answer = () => 500;
  await sweepNow();
  await deliver();
  await sweepNow();
  receiver.answer = () => 204;
  t.advance(6);
  await deliver();
  expect(takenIds()).toEqual(["1"]);
  await sweepNow();
  expect((await t.ok(operator, "GET /events")).data).toEqual([]);
});

test("the retention period spares what a paused webhook has yet to queue, and nothing that it would pass over", async () => {
  const { webhook } = await t.ft.audit.createWebhook({ url: receiver.url, actions: ["invoice"] });
  await t.ft.audit.updateWebhook({ webhookId: webhook.id, status: "paused" });
  await pay(1);
  t.advance(3 * day);
  await sweep(await runtimeOf(t.instance({ auditRetentionDays: 1 })).context());
  expect((await t.ok(operator, "GET /events")).data).toMatchObject([{ action: "invoice.pay" }]);
  await t.ft.audit.updateWebhook({ webhookId: webhook.id, status: "active" });
  await deliver();
  expect(takenIds()).toEqual(["1"]);
});

test.each([
  "http://receiver.example/hook",
  "https://user:pass@receiver.example/",
  "ftp://receiver.example/",
  "receiver",
])("%s is refused as a receiver", async (url) =>
  expect(await t.outcome(operator, "POST /webhooks", { url })).toBe("400 invalid_format.url"),
);
