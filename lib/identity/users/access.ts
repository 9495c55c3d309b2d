import { confirmPassword } from "../../accounts/methods/password.ts";
import { proofs } from "../../accounts/sign-in/proofs.ts";
import { FlametrenchError, notFound } from "../../errors/flametrench-error.ts";
import { getPat } from "../../features/access-tokens/pats.ts";
import { isFresh } from "../../features/mfa/policy.ts";
import { secondsFromNow } from "../../platform/context/context.ts";
import { Password } from "../../platform/crypto/password-hash.ts";
import { narrowed } from "../../platform/operations/access.ts";
import { requireSignedIn, usrIdOf } from "../../platform/operations/caller.ts";
import type { AccessRule, Call } from "../../platform/operations/operation.ts";
import { activeCredentialsOf, getCredentialRow, lockCredential } from "../credentials/credential-rows.ts";
import { isUsable } from "../credentials/own-credentials.ts";
import { getSessionRow } from "../sessions/sessions.ts";

const recentSignInSeconds = 15 * 60;

export function ownedByCaller<Input>(
  what: string,
  description: string,
  ownerOf: (call: Call<Input>) => Promise<string>,
): AccessRule<Input> {
  return {
    description,
    session: "required",
    isOwnAccount: async (call) => (await ownerOf(call)) === call.caller.user?.id,
    async enforce(call) {
      if ((await ownerOf(call)) !== usrIdOf(call.caller)) throw notFound(what);
    },
  };
}

export const ownUser = ownedByCaller<{ usrId: string }>("user", "That user.", async ({ input }) => input.usrId);

export const ownCredential = ownedByCaller<{ credId: string }>(
  "credential",
  "The credential's user.",
  async ({ context, input }) => (await getCredentialRow(context, input.credId)).usrId,
);

export const ownSession = ownedByCaller<{ sesId: string }>(
  "session",
  "The session's user.",
  async ({ context, input }) => (await getSessionRow(context, input.sesId)).usrId,
);

export const ownPat = ownedByCaller<{ patId: string }>(
  "token",
  "The token's user.",
  async ({ context, input }) => (await getPat(context, input)).usrId,
);

export const reauthenticationFields = { currentPassword: Password.optional() };
type Reauthentication = { currentPassword?: string | undefined };

/** A session that was left open, or stolen, must not be enough to take over the account. */
export function reauthenticated<Input>(rule: AccessRule<Input>): AccessRule<Input & Reauthentication> {
  const description = "Needs current_password, a sign-in within 15 minutes, or a second factor within 30.";
  return {
    ...narrowed<Input & Reauthentication>(rule, description, async ({ context, caller, input }) => {
      const { authenticatedAt, mfaVerifiedAt } = requireSignedIn(caller);
      const isRecent =
        authenticatedAt > secondsFromNow(context, -recentSignInSeconds) || isFresh(context, mfaVerifiedAt);
      if (isRecent || input.currentPassword !== undefined) return;
      throw new FlametrenchError("forbidden", "Send current_password, or sign in again first.", {
        details: { field: "current_password" },
      });
    }),
    async confirm({ context, caller, input }) {
      if (input.currentPassword !== undefined)
        await confirmPassword(context, requireSignedIn(caller), input.currentPassword);
    },
  };
}

export const ownSpareCredential: AccessRule<{ credId: string }> = narrowed<{ credId: string }>(
  ownCredential,
  "Never their last way to sign in.",
  async ({ context, input }) => {
    const { credential } = await lockCredential(context, input.credId);
    const others = (await activeCredentialsOf(context, credential.usrId)).filter(
      (other) => other.id !== credential.id && isUsable(context, other),
    );
    if (credential.status === "active" && others.length === 0) {
      throw new FlametrenchError("conflict.last_credential", "This is your last way to sign in. Add another first.");
    }
  },
);

export const holderOfProof: AccessRule<{ credId: string }> = {
  description:
    "Whoever sends the Flametrench-Proof header that verifying this credential returned, once, within 60 seconds of that or of passing the second factor.",
  session: "ignored",
  async enforce({ context, input, proof }) {
    if (proof && (await proofs.read(context, proof))?.arrival.credId === input.credId) return;
    throw new FlametrenchError(
      "unauthorized.invalid_credential",
      "Send the Flametrench-Proof header that POST /credentials/verify returned. It works once, for 60 seconds.",
    );
  },
};

/** For whoever is signed in, about their own account, whether or not they are an operator. */
export const ownAccount: AccessRule<unknown> = {
  description: "Any signed-in user.",
  session: "required",
  isOwnAccount: async () => true,
  enforce: async () => {},
};
