import { once } from "node:events";
import { connect, createServer } from "node:net";
import { TLSSocket } from "node:tls";
import { generate } from "selfsigned";
import { expect, onTestFinished, test } from "vitest";
import { setUpFlametrench } from "../../test/harness.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { examineServer, judgeServer } from "../tools/cli/examine-server.ts";
import { readConnectionString } from "./connection-string.ts";
import { describeLink } from "./describe-link.ts";

const t = setUpFlametrench();
const withQuery = (query, url = t.url) => `${url}${url.includes("?") ? "&" : "?"}${query}`;

function createUserAt(url) {
  const ft = t.instance({ database: url });
  return ft.identity.createUser().finally(() => ft.close());
}

/** Leads to the server, for clients that ask for TLS. Its certificate is its own. */
async function behindTls() {
  const { cert, private: key } = await generate([{ name: "commonName", value: "localhost" }]);
  const url = new URL(t.url);
  const server = { host: url.hostname, port: Number(url.port || 5432) };
  const relay = createServer((socket) => {
    socket.on("error", () => {});
    socket.once("data", (request) => {
      if (request.length !== 8) return socket.end("E\0\0\0\x19SFATAL\0C28000\0Mplain\0\0");
      socket.write("S");
      const ends = [new TLSSocket(socket, { isServer: true, cert, key }), connect(server)];
      for (const [index, end] of ends.entries())
        end
          .on("error", () => {})
          .on("close", () => ends[1 - index].destroy())
          .pipe(ends[1 - index]);
    });
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void relay.close());
  await once(relay, "listening");
  url.host = `127.0.0.1:${relay.address().port}`;
  return url.href;
}

test.each([
  "schema=public",
  "pgbouncer=true&connection_limit=1&pool_timeout=20",
  "supa=base-pooler.x&workaround=supabase-pooler.vercel",
  "keepalives=1&keepalives_idle=30&gssencmode=disable&target_session_attrs=any",
])("a URL with %s works", async (query) => {
  expect(await createUserAt(withQuery(query))).toMatchObject({ status: "active" });
});

test.each([
  ["sslidentity=client.p12", "sslidentity"],
  ["sslmode=sometimes", "sslmode"],
  ["sslrootcert=missing.pem", "sslrootcert"],
  ["connection_limit=many", "connection_limit"],
  ["colour=blue", "colour"],
])("a URL with %s is refused by name", async (query, name) => {
  await expect(createUserAt(withQuery(query))).rejects.toMatchObject({
    code: "invalid_setup",
    message: expect.stringContaining(name),
  });
});

test.each([
  ["db.example.com/app?pgbouncer=true&connection_limit=3", { prepare: "false", max_pipeline: "1", max: "3" }],
  ["aws-0.pooler.supabase.com:6543/postgres", { prepare: "false" }],
  ["db.example.com/app?schema=Shop", { search_path: '"Shop"' }],
  ["db.example.com/app?sslmode=require&sslaccept=strict", { sslmode: "verify-full" }],
  ["db.example.com/app?ssl=true", { sslmode: "verify-full" }],
  ["db.example.com/app?channel_binding=require&options=endpoint%3Dep-1", { options: "endpoint=ep-1" }],
])("%s means what its author meant", (address, meant) => {
  const { url } = readConnectionString(`postgres://app:secret@${address}`, {});
  expect(Object.fromEntries(new URL(url).searchParams)).toMatchObject(meant);
});

test("TLS is used when the server has it, and its certificate is checked when the URL says so", async () => {
  const url = await behindTls();
  for (const working of [url, withQuery("sslmode=no-verify", url)])
    expect(await createUserAt(working)).toMatchObject({ status: "active" });
  for (const mode of ["verify-full", "disable"])
    await expect(createUserAt(withQuery(`sslmode=${mode}`, url))).rejects.toThrow("sslmode");
});

test("doctor flags a link without TLS unless it stays on this machine", async () => {
  const links = [await describeLink(await behindTls()), await describeLink(withQuery("sslmode=disable"))];
  expect(links.map(({ encrypted }) => encrypted)).toEqual([true, false]);
  const settings = { ...runtimeOf(t.instance({ database: t.url })).settings, production: true };
  expect(await examineServer(settings, t.db)).toEqual([]);

  const usual = { version: 15, encoding: "UTF8", dates: "ISO, MDY", isolation: "read committed", analyzes: true };
  const remote = (encrypted) =>
    judgeServer(settings, { ...usual, follows: false, address: "db.example.com", encrypted });
  expect([remote(true), remote(false)]).toMatchObject([
    [],
    [{ level: "problem", what: expect.stringContaining("no TLS") }],
  ]);
});
