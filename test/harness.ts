import { readFileSync } from "node:fs";
import { PGlite } from "@electric-sql/pglite";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/pglite";
import { afterAll, beforeAll, beforeEach, expect, inject } from "vitest";
import { queryRows } from "../lib/db/database.ts";
import { openServer } from "../lib/db/server.ts";
import { anyOf, defineModel, parent, via } from "../lib/index.ts";
import { fromSettings } from "../lib/instance/create-flametrench.ts";
import { readSettings } from "../lib/instance/options.ts";
import { echoProvider, nativeApp } from "./issuer.ts";
import { asRole, createScratchDatabase } from "./scratch-database.ts";
import { openUnusualHost, openUnusualInstance, unusualLocale, unusualSettings } from "./unusual-database.ts";
import { validateResponse } from "./validate-response.ts";

export const origin = "https://app.example.com";
export const operator = { token: "operator-token-for-tests-only" };
export const password = "correct horse battery";
export const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
  proj: {
    parent_org: parent("org"),
    manage: anyOf("owner", via("parent_org", "manage")),
    edit: anyOf("manage", "editor"),
    view: anyOf("edit", "viewer", via("parent_org", "view")),
  },
  doc: { parent_proj: parent("proj"), view: anyOf("viewer", via("parent_proj", "view")) },
});

async function openCopy() {
  const { serverUrl, template, dump, unusualRole } = inject("database");
  if (!serverUrl) {
    const pglite = await PGlite.create({ loadDataDir: new Blob([readFileSync(dump)]) });
    return { db: drizzle({ client: pglite }), close: () => pglite.close() };
  }
  const options = unusualRole && `${unusualLocale} owner ${unusualRole}`;
  const scratch = await createScratchDatabase(serverUrl, template, options);
  const { db, close } = openServer(scratch.url);
  if (!unusualRole) return { db, url: scratch.url, close: () => close().then(scratch.drop) };
  const url = asRole(scratch.url, unusualRole);
  const [host, instance] = [openUnusualHost(url), openUnusualInstance(url)];
  // Bound tables are found by the path, and written in `asUser`, as the host's own queries are.
  const withPath = openUnusualInstance(url, {
    ...unusualSettings,
    search_path: "public",
    default_transaction_read_only: "off",
  });
  return {
    db: host.db,
    forInstances: instance.db,
    forTables: withPath.db,
    forRows: db,
    url: scratch.url,
    close: () => Promise.all([host.close(), instance.close(), withPath.close(), close()]).then(scratch.drop),
  };
}

/**
 * A real instance for one test file, on the embedded database or on the server that DATABASE_URL names. Every test
 * starts with empty tables, and every response is validated against the OpenAPI documents.
 */
export function setUpFlametrench(options = {}) {
  let copy: Awaited<ReturnType<typeof openCopy>>;
  let clockOffsetMs = 0;
  const instances = [];

  const t = {
    ft: undefined,
    db: undefined,
    /** Set on a server only. */
    url: undefined,
    mails: [],
    now: () => new Date(Date.now() + clockOffsetMs),
    advance(seconds) {
      clockOffsetMs += seconds * 1000;
    },
    inSeconds: (seconds) => new Date(t.now().getTime() + seconds * 1000).toISOString(),
    rows: (text) => queryRows(copy.forRows ?? t.db, sql.raw(text)),

    /** Another instance on the same database and clock. */
    instance(overrides = {}, settings = {}) {
      const mail = { send: async (message) => void t.mails.push(message) };
      const defaults = {
        database: (options.tables || overrides.tables ? copy.forTables : copy.forInstances) ?? t.db,
        secret: "s".repeat(32),
        adminToken: operator.token,
        baseUrl: origin,
        model,
        mail,
        oauth: true,
        signIn: { passkeys: true, mailCode: true, providers: [echoProvider], idTokens: [nativeApp] },
      };
      // No sweep may start because a slow machine has let a minute pass.
      const clock = { now: t.now, sweepMs: Number.POSITIVE_INFINITY };
      const ft = fromSettings({ ...readSettings({ ...defaults, ...options, ...overrides }), ...clock, ...settings });
      instances.push(ft);
      return ft;
    },

    /** `as` is anything with a `token`, or null. A string or bytes as `body` are sent as they are. */
    async call(as, route, body, { headers = {}, ft = t.ft, extendedTuples = false } = {}) {
      const [method, target] = route.split(" ");
      const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
      const response = await ft.handler(
        new Request(`${origin}/api/v1${target}`, {
          method,
          headers: { ...(as && { authorization: `Bearer ${as.token}` }), ...headers },
          body: isRaw ? body : JSON.stringify(body),
        }),
      );
      const text = await response.text();
      const answer = { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
      validateResponse({ method, path: target.split("?")[0], ...answer }, { extendedTuples });
      return answer;
    },

    /** The body of a call that must succeed. */
    async ok(...call) {
      const { status, body } = await t.call(...call);
      expect(status, `${call[1]}: ${JSON.stringify(body)}`).toBeLessThan(300);
      return body;
    },

    /** The status and code of a call, such as "409 conflict.sole_owner" or "200". */
    async outcome(...call) {
      const { status, body } = await t.call(...call);
      return status < 400 ? String(status) : `${status} ${body.code}`;
    },

    async signUp(name) {
      const email = `${name}@example.com`;
      const { user, session, token } = await t.ok(null, "POST /auth/sign-up", { email, password });
      return { id: user.id, email, token, session };
    },

    /** The token in the newest mail's link. */
    mailedToken: () => new URL(/https?:\S+/.exec(t.mails.at(-1).text)[0]).searchParams.get("token"),

    mailedCode: () => /^\d{6}$/m.exec(t.mails.at(-1).text)[0],

    async emptyTables() {
      const tables = await t.rows(
        "select tablename from pg_tables where schemaname = 'flametrench' and tablename not like '%migrations'",
      );
      // One statement, so that foreign keys are judged at its end. Truncating is many times slower on a server.
      await t.rows(
        `with ${tables.map(({ tablename }, n) => `d${n} as (delete from flametrench.${tablename})`).join(", ")} select 1`,
      );
    },
  };

  beforeAll(async () => {
    copy = await openCopy();
    Object.assign(t, { db: copy.db, url: copy.url });
    t.ft = t.instance();
  });
  beforeEach(async () => {
    clockOffsetMs = 0;
    t.mails.length = 0;
    await t.emptyTables();
  });
  afterAll(async () => {
    await Promise.all(instances.map((ft) => ft.close()));
    await copy.close();
  });
  return t;
}
