import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { setUpFlametrench } from "../../test/harness.ts";
import { cookieHeader } from "../../test/signing-in.ts";
import { createPat } from "../features/access-tokens/pats.ts";
import { runtimeOf } from "../instance/create-flametrench.ts";
import { transaction } from "../platform/context/transaction.ts";

const t = setUpFlametrench();
const day = 24 * 60 * 60;

test.each(["select from flametrench.{} for update", "lock table flametrench.{} in share mode"])(
  "a read neither waits nor fails for its note of use, behind: %s",
  async (lock) => {
    const ana = await t.signUp("ana");
    const pat = await t.ft.identity.createPat({ usrId: ana.id, name: "Script", scope: [] });
    const ft = t.instance({ logger: { warn() {}, error() {} } });
    const headers = { cookie: cookieHeader({ session: ana.token }) };
    t.advance(2 * day);
    await t.db.transaction(async (tx) => {
      for (const table of ["sessions", "pats"]) await tx.execute(sql.raw(lock.replace("{}", table)));
      expect((await t.ok(null, "GET /me", undefined, { ft, headers })).session.expires_at).toBe(ana.session.expires_at);
      expect(await t.outcome(pat, "GET /me", undefined, { ft })).toBe("200");
    });
  },
  5000,
);

test("hashing inside a transaction of ours is refused", async () => {
  const { id } = await t.ft.identity.createUser();
  const context = await runtimeOf(t.ft).context();
  await expect(transaction(context, (tx) => createPat(tx, { usrId: id, name: "x", scope: [] }))).rejects.toThrow(
    "hash",
  );
});
