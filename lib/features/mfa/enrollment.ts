import { randomBytes } from "node:crypto";
import { and, desc, eq, isNotNull, ne } from "drizzle-orm";
import { z } from "zod";
import { onlyRow } from "../../db/database.ts";
import { unlessDuplicate } from "../../db/failures.ts";
import { sessions } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { limitGuesses } from "../../identity/credentials/guess-limit.ts";
import { beginBasis, stillStands } from "../../identity/users/basis.ts";
import { notify, notifyOfLoss } from "../../identity/users/notify.ts";
import { requireActiveUser, UserRef } from "../../identity/users/users.ts";
import { newId } from "../../ids/codec.ts";
import { Label, TypedCode, text } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { seal, unseal } from "../../platform/crypto/secret.ts";
import { Attestation, relyingParty, verifyAttestation } from "../../platform/crypto/webauthn.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { requireNotRevoked } from "../../platform/transitions.ts";
import { english } from "../../platform/wording/strings.ts";
import {
  activeFactors,
  Factor,
  FactorRef,
  type FactorRow,
  factorTypeProblem,
  getFactorRow,
  pendingSeconds,
  recordFactorEvent,
  revokeFactorsWhere,
  saveFactor,
  toFactor,
} from "./factor-rows.ts";
import { newRecoveryCodes } from "./recovery-codes.ts";
import { WebAuthnEnrollment, webAuthnEnrollment } from "./security-key.ts";
import { factors } from "./tables.ts";
import { TotpEnrollment, totpEnrollment, useTotpCode } from "./totp.ts";

export const enrollmentForms = {
  totp: UserRef.extend({ type: z.literal("totp"), identifier: Label }),
  webauthn: UserRef.extend({ type: z.literal("webauthn"), rpId: text(1, 253).optional() }),
  recovery: UserRef.extend({ type: z.literal("recovery") }),
};
export const EnrollFactor = z.discriminatedUnion(
  "type",
  [enrollmentForms.totp, enrollmentForms.webauthn, enrollmentForms.recovery],
  factorTypeProblem,
);
export const ConfirmEnrollment = z.discriminatedUnion(
  "type",
  [
    FactorRef.extend({ type: z.literal("totp"), code: TypedCode }),
    FactorRef.extend({ type: z.literal("webauthn"), attestation: Attestation }),
  ],
  factorTypeProblem,
);
export const Enrollment = z.strictObject({
  factor: Factor,
  totpEnrollment: TotpEnrollment.optional(),
  webauthnEnrollment: WebAuthnEnrollment.optional(),
  recoveryCodes: z.array(z.string()).optional(),
});
type Enrollment = z.infer<typeof Enrollment>;

async function requireNoOtherTotp(tx: Context, usrId: string): Promise<void> {
  if ((await activeFactors(tx, usrId, "totp")).length === 0) return;
  throw new FlametrenchError(
    "precondition.active_singleton_exists",
    "An authenticator app is set up already. Remove it first.",
  );
}

async function startingColumns(context: Context, input: z.output<typeof EnrollFactor>): Promise<Partial<FactorRow>> {
  if (input.type === "recovery") return { status: "active" };
  if (input.type === "totp") {
    const { newTotpSecret } = await import("./totp-generator.ts");
    return { identifier: input.identifier, sealedSecret: await seal(context, "factor", newTotpSecret()) };
  }
  const host = relyingParty(context.settings).rpId;
  const rpId = input.rpId ?? host;
  if (!`.${host}`.endsWith(`.${rpId}`)) throw fieldError(["rpId"], `must be ${host}, or a domain above it`);
  return { rpId, sealedSecret: await seal(context, "factor", randomBytes(32).toString("base64url")) };
}

/** Recovery codes are active at once, and take the place of earlier ones. The others wait ten minutes to be confirmed. */
export async function enrollMfaFactor(context: Context, input: z.output<typeof EnrollFactor>): Promise<Enrollment> {
  const { usrId, type } = input;
  const columns = await startingColumns(context, input);
  const recovery = type === "recovery" ? await newRecoveryCodes(context) : undefined;
  return transaction(context, async (tx) => {
    requireActiveUser(await lockUser(tx, usrId));
    if (type === "totp") await requireNoOtherTotp(tx, usrId);
    const ofType = and(eq(factors.usrId, usrId), eq(factors.type, type));
    await revokeFactorsWhere(tx, and(ofType, recovery ? undefined : eq(factors.status, "pending")));
    const [latest] = await tx.db.select().from(factors).where(ofType).orderBy(desc(factors.id)).limit(1);

    const now = tx.settings.now();
    const replaces = latest?.status === "revoked" ? latest.id : null;
    const values = {
      id: newId("mfa"),
      usrId,
      type,
      status: "pending" as const,
      identifier: "",
      replaces,
      codeHashes: recovery?.hashes,
      basis: recovery ? null : JSON.stringify(await beginBasis(tx, usrId)),
      createdAt: now,
      updatedAt: now,
    };
    const row = onlyRow(
      await tx.db
        .insert(factors)
        .values({ ...values, ...columns })
        .returning(),
    );
    await recordFactorEvent(tx, "enroll", row);
    if (recovery) notify(tx, usrId, "New recovery codes were made for your account.");
    return recovery ? { factor: toFactor(row), recoveryCodes: recovery.codes } : enrollmentOf(tx, row);
  });
}

async function enrollmentOf(context: Context, row: FactorRow): Promise<Enrollment> {
  const factor = toFactor(row);
  return row.type === "totp"
    ? { factor, totpEnrollment: await totpEnrollment(context, row) }
    : { factor, webauthnEnrollment: await webAuthnEnrollment(context, row) };
}

async function getPending(context: Context, mfaId: string): Promise<FactorRow> {
  const row = await getFactorRow(context, mfaId);
  if (row.status !== "pending")
    throw new FlametrenchError("precondition.factor_not_pending", `This factor is ${row.status}.`);
  if (row.createdAt > secondsFromNow(context, -pendingSeconds)) return row;
  throw new FlametrenchError(
    "precondition.pending_factor_expired",
    "This set-up was not finished within ten minutes. Start again.",
  );
}

/** Like `getPending`, and what it rests on must stand too. One of version 0.1 names nothing. */
async function getConfirmable(context: Context, mfaId: string): Promise<FactorRow> {
  const row = await getPending(context, mfaId);
  if (await stillStands(context, row.basis ? JSON.parse(row.basis) : { usrId: row.usrId, since: 0 })) return row;
  throw new FlametrenchError("precondition.pending_factor_expired", "This set-up has lapsed. Start again.");
}

export async function getMfaEnrollment(context: Context, { mfaId }: FactorRef): Promise<Enrollment> {
  return enrollmentOf(context, await getConfirmable(context, mfaId));
}

export async function confirmMfaEnrollment(
  context: Context,
  input: z.output<typeof ConfirmEnrollment>,
): Promise<Factor> {
  const pending = await getPending(context, input.mfaId);
  const { usrId } = pending;
  if (input.type !== pending.type) throw fieldError(["type"], `must be ${pending.type}, as this factor is`);
  const activate = (prove: (tx: Context) => Promise<Partial<FactorRow>>): Promise<Factor> =>
    transaction(context, async (tx) => {
      requireActiveUser(await lockUser(tx, usrId));
      await getConfirmable(tx, pending.id);
      const taken = (): FlametrenchError =>
        new FlametrenchError("precondition.duplicate_webauthn_credential", "This key is in use already.");
      const row = await unlessDuplicate(
        saveFactor(tx, pending.id, { ...(await prove(tx)), status: "active", basis: null }),
        "factors_webauthn",
        taken,
      );
      await recordFactorEvent(tx, "confirm", row);
      notify(tx, usrId, "A second factor was added to your account.");
      return toFactor(row);
    });

  if (input.type === "totp") {
    return limitGuesses(context, { kind: "factor", account: usrId, usrId }, () =>
      activate(async (tx) => {
        await requireNoOtherTotp(tx, usrId);
        return { counter: (await useTotpCode(tx, pending, input.code)).counter };
      }),
    );
  }
  const challenge = await unseal(context, "factor", pending.sealedSecret ?? "");
  const { id, ...key } = await verifyAttestation(input.attestation, {
    challenge,
    origin: relyingParty(context.settings).origin,
    rpId: pending.rpId ?? "",
  });
  return activate(async () => ({ identifier: id, ...key, sealedSecret: null }));
}

export function revokeMfaFactor(context: Context, { mfaId }: FactorRef): Promise<Factor> {
  return transaction(context, async (tx) => {
    await lockUser(tx, (await getFactorRow(tx, mfaId)).usrId);
    const { status, usrId } = await getFactorRow(tx, mfaId);
    if (status === "revoked") requireNotRevoked("factor", status);
    const row = onlyRow(await revokeFactorsWhere(tx, eq(factors.id, mfaId)));
    await recordFactorEvent(tx, "revoke", row);
    if (status === "active") {
      await forgetStepUps(tx, usrId);
      await notifyOfLoss(tx, usrId, english("A second factor was removed from your account."));
    }
    return toFactor(row);
  });
}

/** Any other session may be fresh by the very factor that is gone, which may have been stolen. */
async function forgetStepUps({ db, actor }: Context, usrId: string): Promise<void> {
  const isAnother = actor.kind === "session" ? ne(sessions.id, actor.sessionId) : undefined;
  await db
    .update(sessions)
    .set({ mfaVerifiedAt: null })
    .where(and(eq(sessions.usrId, usrId), isNotNull(sessions.mfaVerifiedAt), isAnother));
}
