import { once } from "node:events";
import { connect, createServer } from "node:net";
import postgres from "postgres";
import { hashToken } from "../lib/ids/tokens.ts";
import { createStorage, productionSecrets, runScript } from "./support/app-process.ts";
import { apiAt, expect, password, test } from "./support/test.ts";

// The app reaches its database through a relay, which shows what it sends and can be cut.
const link = { sent: "", isCut: false, sockets: new Set() };
let sql, storage, relay, app, token, page;

test.beforeAll(async () => {
  storage = await createStorage();
  sql = postgres(storage.env.DATABASE_URL);
  const url = new URL(storage.env.DATABASE_URL);
  const server = { host: url.hostname, port: Number(url.port || 5432) };
  relay = createServer((client) => {
    if (link.isCut) return client.destroy();
    const upstream = connect(server);
    link.sockets.add(client);
    client.on("data", (chunk) => {
      link.sent += chunk.toString("latin1");
    });
    client.pipe(upstream).pipe(client);
    for (const socket of [client, upstream])
      socket.on("error", () => {}).on("close", () => [client, upstream].map((end) => end.destroy()));
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");

  url.host = `127.0.0.1:${relay.address().port}`;
  app = await runScript("start", { ...storage.env, ...productionSecrets, DATABASE_URL: url.href });
  const api = apiAt((await app.healthy()).url);
  ({ token } = await api(null, "POST /auth/sign-up", { email: "ana@example.com", password }));
  await api(token, "POST /orgs", { name: "Acme", slug: "acme" });
  page = (path) => fetch(app.url + path, { headers: { cookie: `flametrench_session=${token}` }, redirect: "manual" });
});

test.afterAll(async () => {
  await app.stop();
  relay.close();
  await sql.end();
  await storage.remove();
});

test("a request looks its session up once, however many components ask", async () => {
  link.sent = "";
  expect(await (await page("/orgs/acme/members")).text()).toContain("ana@example.com");
  expect(link.sent.split(hashToken(token)).length - 1).toBe(1);
});

test("the checks of sibling server components leave as one statement", async () => {
  const [user] = await sql`select id from flametrench.users`;
  const [org] = await sql`select id from flametrench.orgs`;
  const [project] = await sql`insert into projects (org_id, name) values (${org.id}, 'Launch') returning id`;
  const [document] =
    await sql`insert into documents (project_id, title, is_private) values (${project.id}, 'Plan', true) returning id`;
  await sql`insert into flametrench.tuples (id, subject_type, subject_id, relation, object_type, object_id, created_at)
    values (gen_random_uuid(), 'usr', ${user.id}, 'viewer', 'doc', ${document.id}, now())`;

  link.sent = "";
  expect(await (await page(`/orgs/acme/documents/${document.id}`)).text()).toContain("This document is empty.");
  // The share dialog and two <Can> ask for five relations between them, one of them twice.
  expect(
    link.sent
      .match(/\{"(manage|owner|admin|edit)"(,"\w+")+\}/g)
      .map((asked) => JSON.parse(`[${asked.slice(1, -1)}]`).sort()),
  ).toEqual([["admin", "edit", "manage", "owner"]]);
});

test("while the database is away nobody is signed out, and service resumes with no restart", async () => {
  link.isCut = true;
  for (const socket of link.sockets) socket.destroy();
  expect((await page("/orgs/acme")).status).toBe(500);
  const me = await page("/api/v1/me");
  expect([me.status, (await me.json()).code]).toEqual([503, "unavailable"]);

  link.isCut = false;
  await app.healthy();
  expect((await page("/orgs/acme")).status).toBe(200);
});
