import { z } from "zod";
import { completeSignIn } from "../../accounts/sign-in/complete-sign-in.ts";
import { SignInOutcome } from "../../accounts/sign-in/evidence.ts";
import { replyToSignUp, replyWith, signingIn } from "../../accounts/sign-in/reply.ts";
import { SignUpFields, SignUpOutcome, signUpWith } from "../../accounts/sign-in/sign-up.ts";
import { reauthenticated, reauthenticationFields } from "../../identity/credentials/access.ts";
import { activeCredentialsOf, Credential } from "../../identity/credentials/credential-rows.ts";
import { addCredential, getCredential } from "../../identity/credentials/credentials.ts";
import { ownAccount } from "../../identity/users/access.ts";
import { type Basis, beginBasis, stillStands } from "../../identity/users/basis.ts";
import { notify } from "../../identity/users/notify.ts";
import { requireActiveUser } from "../../identity/users/users.ts";
import { Email } from "../../input/email.ts";
import { ReturnPath } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import { transaction } from "../../platform/context/transaction.ts";
import {
  Assertion,
  Ceremony,
  ceremonyFailed,
  ceremonySeconds,
  challengeIn,
  loadWebAuthn,
  relyingParty,
} from "../../platform/crypto/webauthn.ts";
import { anyone, anySession } from "../../platform/operations/access.ts";
import { NoInput, operation } from "../../platform/operations/operation.ts";
import { requireSignedIn } from "../../platform/principal/caller.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { beginCeremony, NewPasskey, register, registrationOptions, verifyPasskey } from "./passkeys.ts";

const additions = challengeKind<Basis>("added passkey");

export const beginAddPasskey = operation("POST /me/passkeys/options", {
  summary: "Options for making a passkey for the caller",
  action: "identity.passkey.begin",
  access: reauthenticated(ownAccount),
  input: z.strictObject(reauthenticationFields),
  output: Ceremony,
  readsOnly: true,
  async serve({ context, caller }) {
    const { user, email } = requireSignedIn(caller);
    const options = await registrationOptions(
      context,
      email ?? user.displayName ?? user.id,
      await activeCredentialsOf(context, user.id),
    );
    const ceremony = await beginCeremony(context, `add ${user.id}`, options);
    await additions.claim(context, options.challenge, await beginBasis(context, user.id), ceremonySeconds);
    return ceremony;
  },
});

export const addPasskey = operation("POST /me/passkeys", {
  summary: "Add the passkey that those options made",
  action: "identity.credential.create",
  access: anySession,
  input: NewPasskey,
  output: Credential,
  status: 201,
  atomic: false,
  async serve({ context, caller, input }) {
    const { user } = requireSignedIn(caller);
    const credential = await register(context, `add ${user.id}`, input);
    return transaction(context, async (tx) => {
      requireActiveUser(await lockUser(tx, user.id));
      const basis = await additions.take(tx, challengeIn(input.attestation));
      if (!basis || !(await stillStands(tx, basis))) throw ceremonyFailed();
      notify(tx, user.id, "A passkey was added to your account.");
      return getCredential(tx, { credId: await addCredential(tx, { ...credential, usrId: user.id }) });
    });
  },
});

export const beginPasskeySignUp = operation("POST /auth/passkey/sign-up/options", {
  summary: "Options for making the passkey of a new account",
  action: "identity.passkey.begin",
  access: anyone,
  sameOriginOnly: true,
  input: z.strictObject({ email: Email }),
  output: Ceremony,
  readsOnly: true,
  async serve({ context, input: { email } }) {
    return beginCeremony(context, `sign up ${email}`, await registrationOptions(context, email, []));
  },
});

export const signUpWithPasskey = operation("POST /auth/passkey/sign-up", {
  ...signingIn,
  summary: "Create an account with an email and a passkey",
  action: "identity.user.create",
  input: SignUpFields.extend(NewPasskey.shape),
  output: SignUpOutcome,
  status: 201,
  otherStatuses: [200, 202],
  async serve(call) {
    const { context, input } = call;
    const credential = await register(context, `sign up ${input.email}`, input);
    return replyToSignUp(call, await signUpWith(context, input, "passkey", credential));
  },
});

/** It names no account, so the browser offers what it has. */
export const beginPasskeySignIn = operation("POST /auth/passkey/sign-in/options", {
  summary: "Options for signing in with a passkey",
  action: "identity.passkey.begin",
  access: anyone,
  sameOriginOnly: true,
  input: NoInput,
  output: Ceremony,
  readsOnly: true,
  async serve({ context }) {
    const terms = { rpID: relyingParty(context.settings).rpId, userVerification: "required" } as const;
    return beginCeremony(context, "sign in", await (await loadWebAuthn()).generateAuthenticationOptions(terms));
  },
});

export const signInWithPasskey = operation("POST /auth/passkey/sign-in", {
  ...signingIn,
  summary: "Sign in with a passkey",
  action: "identity.session.create",
  input: z.strictObject({ assertion: Assertion, returnTo: ReturnPath.nullish() }),
  output: SignInOutcome,
  async serve(call) {
    const { assertion, returnTo } = call.input;
    const { id: credId } = await verifyPasskey(call.context, assertion);
    return replyWith(call, await completeSignIn(call.context, { method: "passkey", credId, returnTo }));
  },
});
