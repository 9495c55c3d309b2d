import { z } from "zod";
import { SignInOutcome } from "../../accounts/sign-in/evidence.ts";
import { replyToSignUp, replyWith, signingIn } from "../../accounts/sign-in/reply.ts";
import { SignUpOutcome } from "../../accounts/sign-in/sign-up.ts";
import { reauthenticated, reauthenticationFields } from "../../identity/credentials/access.ts";
import { Credential } from "../../identity/credentials/credential-rows.ts";
import { ownAccount } from "../../identity/users/access.ts";
import { Ceremony } from "../../platform/crypto/webauthn.ts";
import { anyone, anySession } from "../../platform/operations/access.ts";
import { NoInput, operation } from "../../platform/operations/operation.ts";
import { requireSignedIn } from "../../platform/principal/caller.ts";
import * as passkey from "./passkeys.ts";

export const beginAddPasskey = operation("POST /me/passkeys/options", {
  summary: "Options for making a passkey for the caller",
  action: "identity.passkey.begin",
  access: reauthenticated(ownAccount),
  input: z.strictObject(reauthenticationFields),
  output: Ceremony,
  readsOnly: true,
  serve: ({ context, caller }) => passkey.beginAddPasskey(context, requireSignedIn(caller)),
});

export const addPasskey = operation("POST /me/passkeys", {
  summary: "Add the passkey that those options made",
  action: "identity.credential.create",
  access: anySession,
  input: passkey.AddPasskey,
  output: Credential,
  status: 201,
  atomic: false,
  serve: ({ context, caller, input }) => passkey.addPasskey(context, requireSignedIn(caller), input),
});

export const beginPasskeySignUp = operation("POST /auth/passkey/sign-up/options", {
  summary: "Options for making the passkey of a new account",
  action: "identity.passkey.begin",
  access: anyone,
  sameOriginOnly: true,
  input: passkey.BeginPasskeySignUp,
  output: Ceremony,
  readsOnly: true,
  serve: ({ context, input }) => passkey.beginPasskeySignUp(context, input),
});

export const signUpWithPasskey = operation("POST /auth/passkey/sign-up", {
  ...signingIn,
  summary: "Create an account with an email and a passkey",
  action: "identity.user.create",
  input: passkey.PasskeySignUp,
  output: SignUpOutcome,
  status: 201,
  otherStatuses: [200, 202],
  serve: async (call) => replyToSignUp(call, await passkey.signUpWithPasskey(call.context, call.input)),
});

export const beginPasskeySignIn = operation("POST /auth/passkey/sign-in/options", {
  summary: "Options for signing in with a passkey",
  action: "identity.passkey.begin",
  access: anyone,
  sameOriginOnly: true,
  input: NoInput,
  output: Ceremony,
  readsOnly: true,
  serve: ({ context }) => passkey.beginPasskeySignIn(context),
});

export const signInWithPasskey = operation("POST /auth/passkey/sign-in", {
  ...signingIn,
  summary: "Sign in with a passkey",
  action: "identity.session.create",
  input: passkey.PasskeySignIn,
  output: SignInOutcome,
  serve: async (call) => replyWith(call, await passkey.signInWithPasskey(call.context, call.input)),
});
