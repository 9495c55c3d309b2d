import { readFileSync } from "node:fs";
import { PGlite } from "@electric-sql/pglite";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/pglite";
import { expect, onTestFinished } from "vitest";
import { openServer } from "../../lib/db/server.ts";
import { totpOf } from "../../lib/features/mfa/totp-generator.ts";
import { password } from "../harness.ts";
import { oldPassword } from "../importing.ts";
import { tuple } from "../scene.ts";
import { createScratchDatabase } from "../scratch-database.ts";
import { postForm } from "./fill.ts";

/** `path` is a dump's, without its ending. With no server it is restored into an embedded database. */
export async function restored(path, serverUrl) {
  const dump = `${readFileSync(`${path}.sql`, "utf8")}; reset all`;
  if (!serverUrl) {
    const pglite = await PGlite.create();
    onTestFinished(() => pglite.close());
    await pglite.exec(dump);
    return { db: drizzle({ client: pglite }) };
  }
  const scratch = await createScratchDatabase(serverUrl);
  const { db, close } = openServer(scratch.url);
  onTestFinished(() => close().then(scratch.drop));
  await db.transaction((tx) => tx.execute(sql.raw(dump)));
  return { db, url: scratch.url };
}

/** Uses each kind of secret that people held when the dump was made. Some work only once. */
export async function expectWhole(t, db, path) {
  const held = JSON.parse(readFileSync(`${path}.json`, "utf8"));
  const ft = t.instance({ database: db }, { now: () => new Date(held.at + 1000) });
  const ok = (as, route, body) => t.ok(as, route, body, { ft, extendedTuples: true });
  const { member, owner, colleague, outsider, invitation } = held;
  expect((await ok(member, "GET /me")).memberships).toMatchObject([{ role: "admin" }]);
  expect((await ok({ token: held.pat }, "GET /me")).user.id).toBe(member.id);
  await ok(null, "POST /auth/sign-in", { email: member.email, password });
  await ok(null, "POST /auth/sign-in", { email: "ana@example.com", password: oldPassword });
  await ok(owner, `POST /mfa-factors/${held.totp.id}/confirm`, {
    type: "totp",
    code: totpOf(held.totp.secret).generate({ timestamp: held.at }),
  });
  await ok(colleague, `POST /users/${colleague.id}/mfa/verify`, { type: "recovery", code: held.recoveryCode });
  await ok(outsider, `POST ${invitation.path}/accept`, invitation.link);
  expect((await ok(colleague, "POST /tuples/check", tuple(colleague, "edit", "proj:apollo"))).allowed).toBe(true);
  expect((await ft.authorization.verifyShareToken({ token: held.share })).objectId).toBe("apollo");
  expect(await postForm(ft, "/oauth/token", { ...held.refresh, grant_type: "refresh_token" })).toHaveProperty(
    "id_token",
  );
  expect((await ft.audit.listWebhookDeliveries({ webhookId: held.webhookId })).data).toMatchObject([
    { action: "invoice.pay" },
  ]);
  expect((await ft.audit.listEvents({ order: "newest", limit: 200 })).data.at(-1).action).toBe(
    "identity.webhook.create",
  );
  expect(await ft.reseal()).toBe(6);
}
