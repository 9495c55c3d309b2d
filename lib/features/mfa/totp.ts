import { and, eq, lt } from "drizzle-orm";
import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { describePerson } from "../../identity/users/people.ts";
import { asksFor04, type Context } from "../../platform/context/context.ts";
import { unseal } from "../../platform/crypto/secret.ts";
import { type FactorRow, wrongCode } from "./factor-rows.ts";
import { factors } from "./tables.ts";

export const TotpEnrollment = z.strictObject({
  secretB32: z.string(),
  otpauthUri: z.string(),
  period: z.int(),
  digits: z.int(),
  algorithm: z.literal("sha1"),
});

// An app splits the label at its colon, encoded or not, into issuer and account.
const withoutColons = (name: string): string => name.replace(/\s*:+\s*/g, " ").trim();

export async function totpEnrollment(context: Context, row: FactorRow): Promise<z.infer<typeof TotpEnrollment>> {
  const { terms, totpOf } = await import("./totp-generator.ts");
  const secretB32 = await unseal(context, "factor", row.sealedSecret ?? "");
  const { email, displayName } = await describePerson(context, row.usrId);
  const otpauthUri = totpOf(secretB32, {
    issuer: withoutColons(context.settings.appName),
    label: withoutColons(email ?? displayName ?? row.usrId),
  }).toString();
  return { secretB32, otpauthUri, ...terms };
}

/** One step either way. A step is used up with its code, and so is every step before it. */
export async function useTotpCode(context: Context, row: FactorRow | undefined, code: string): Promise<FactorRow> {
  if (!row?.sealedSecret || !/^\d+$/.test(code)) throw wrongCode();
  const { terms, totpOf } = await import("./totp-generator.ts");
  const totp = totpOf(await unseal(context, "factor", row.sealedSecret));
  const timestamp = context.settings.now().getTime();
  // The latest first, for a code that happens to fit two steps.
  const drift = [1, 0, -1].find(
    (steps) => totp.validate({ token: code, timestamp: timestamp + steps * terms.period * 1000, window: 0 }) === 0,
  );
  if (drift === undefined) throw wrongCode();
  const counter = totp.counter({ timestamp }) + drift;
  const [used] = await context.db
    .update(factors)
    .set({ counter })
    .where(and(eq(factors.id, row.id), eq(factors.status, row.status), lt(factors.counter, counter)))
    .returning();
  if (used) return used;
  throw asksFor04(context)
    ? new FlametrenchError(
        "unauthorized.totp_replayed",
        "That code, or a later one, was already used. Wait for the next.",
      )
    : wrongCode();
}
