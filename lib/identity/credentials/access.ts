import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { secondsFromNow } from "../../platform/context/context.ts";
import { Password } from "../../platform/crypto/password-hash.ts";
import { narrowed } from "../../platform/operations/access.ts";
import type { AccessRule } from "../../platform/operations/call.ts";
import { requireSignedIn } from "../../platform/principal/caller.ts";
import { ownedByCaller } from "../users/access.ts";
import { isFresh } from "../users/second-factor.ts";
import { confirmPassword } from "./confirm-password.ts";
import { activeCredentialsOf, getCredentialRow, lockCredential } from "./credential-rows.ts";
import { isUsable } from "./own-credentials.ts";

const recentSignInSeconds = 15 * 60;

export const ownCredential = ownedByCaller<{ credId: string }>(
  "credential",
  "The credential's user.",
  async ({ context, input }) => (await getCredentialRow(context, input.credId)).usrId,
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
    if (credential.status === "active" && others.length === 0)
      throw new FlametrenchError("conflict.last_credential", "This is your last way to sign in. Add another first.");
  },
);
