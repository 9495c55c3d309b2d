import { z } from "zod";
import * as verifying from "../../accounts/methods/verify-credential.ts";
import { issueProof, proofSeconds, secondFactorSeconds } from "../../accounts/sign-in/proofs.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { isFactorDue } from "../../features/mfa/policy.ts";
import { Email } from "../../input/email.ts";
import { parseInput } from "../../input/parse-input.ts";
import { ChosenPassword } from "../../platform/crypto/password-hash.ts";
import { anyone, narrowed } from "../../platform/operations/access.ts";
import { type AccessRule, operation } from "../../platform/operations/operation.ts";
import {
  ownCredential,
  ownSpareCredential,
  ownUser,
  reauthenticated,
  reauthenticationFields,
} from "../users/access.ts";
import { identifiersOf } from "./addresses.ts";
import { Credential, getCredentialRow, suspendedByOperator } from "./credential-rows.ts";
import * as credentials from "./credentials.ts";
import * as own from "./own-credentials.ts";

const { newCredentialForms: forms } = credentials;
const CreateCredential = z.discriminatedUnion(
  "type",
  [forms.password.extend(reauthenticationFields), forms.passkey, forms.oidc],
  credentials.credentialTypeProblem,
);
const RotateCredential = credentials.RotateCredential.extend(reauthenticationFields);
const ConfirmedRef = credentials.CredentialRef.extend(reauthenticationFields);

function notSuspendedByOperator(rule: AccessRule<{ credId: string }>): AccessRule<{ credId: string }> {
  return narrowed(rule, "Not one that an operator suspended.", async ({ context, input }) => {
    const credential = await getCredentialRow(context, input.credId);
    if (credential.status === "suspended" && credential.suspendedBy !== credential.usrId) throw suspendedByOperator();
  });
}

function requirePasswordType(type: Credential["type"]): void {
  if (type !== "password")
    throw new FlametrenchError("forbidden", `Only an operator can write a ${type} credential directly.`);
}

export const createCredential = operation({
  route: "POST /credentials",
  summary: "Add a credential to a user",
  action: "identity.credential.create",
  access: reauthenticated(
    narrowed<z.output<typeof CreateCredential>>(
      ownUser,
      "An email and password only, unverified.",
      async ({ context, input }) => {
        requirePasswordType(input.type);
        parseInput(z.object({ identifier: Email, password: ChosenPassword }), input);
        // Otherwise the answer would tell which addresses have an account.
        if (context.settings.signUp === "open") return;
        if ((await identifiersOf(context, input.usrId)).get(input.identifier) !== "verified")
          throw new FlametrenchError("forbidden", "Verify this address first, with POST /me/email.");
      },
    ),
  ),
  input: CreateCredential,
  output: Credential,
  status: 201,
  atomic: false,
  run: ({ context, caller, input }) => credentials.createCredential(context, input, { verified: caller.operator }),
});

export const verifyCredential = operation({
  route: "POST /credentials/verify",
  summary: "Verify a password, passkey or ID token, and get the Flametrench-Proof header that opens a session",
  action: "identity.credential.verify",
  access: anyone,
  input: verifying.VerifyCredential,
  output: verifying.VerifiedCredential,
  atomic: false,
  async run({ context, input, reply }) {
    const { verified, arrival } = await verifying.verifyForArrival(context, input);
    const { usrId } = verified;
    const seconds = (await isFactorDue(context, usrId)) ? secondFactorSeconds : proofSeconds;
    reply.proof = await issueProof(context, usrId, arrival, seconds);
    return verified;
  },
});

export const getCredential = operation({
  route: "GET /credentials/{cred_id}",
  summary: "Get a credential, without its secret",
  action: "identity.credential.read",
  access: ownCredential,
  input: credentials.CredentialRef,
  output: Credential,
  run: ({ context, input }) => credentials.getCredential(context, input),
});

export const rotateCredential = operation({
  route: "POST /credentials/{cred_id}/rotate",
  summary: "Replace a credential and end its sessions",
  action: "identity.credential.rotate",
  access: reauthenticated(
    narrowed<z.output<typeof RotateCredential>>(ownCredential, "Passwords only.", async ({ context, input }) => {
      requirePasswordType((await getCredentialRow(context, input.credId)).type);
      parseInput(z.object({ password: ChosenPassword.optional() }), input);
    }),
  ),
  input: RotateCredential,
  output: Credential,
  endsOwnToken: true,
  atomic: false,
  run: ({ context, input: { currentPassword: _confirmed, ...input } }) => credentials.rotateCredential(context, input),
});

export const suspendCredential = operation({
  route: "POST /credentials/{cred_id}/suspend",
  summary: "Suspend a credential and end its sessions",
  action: "identity.credential.suspend",
  access: reauthenticated(ownSpareCredential),
  input: ConfirmedRef,
  output: Credential,
  endsOwnToken: true,
  run: ({ context, input }) => credentials.suspendCredential(context, input),
});

export const reinstateCredential = operation({
  route: "POST /credentials/{cred_id}/reinstate",
  summary: "Reinstate a suspended credential",
  action: "identity.credential.reinstate",
  access: reauthenticated(notSuspendedByOperator(ownCredential)),
  input: ConfirmedRef,
  output: Credential,
  run: ({ context, input }) => credentials.reinstateCredential(context, input),
});

export const revokeCredential = operation({
  route: "POST /credentials/{cred_id}/revoke",
  summary: "Revoke a credential for good and end its sessions",
  action: "identity.credential.revoke",
  access: reauthenticated(notSuspendedByOperator(ownSpareCredential)),
  input: ConfirmedRef,
  output: Credential,
  endsOwnToken: true,
  run: ({ context, caller, input }) =>
    caller.operator ? credentials.revokeCredential(context, input) : own.revokeOwnCredential(context, input),
});

export const renameCredential = operation({
  route: "PUT /credentials/{cred_id}",
  summary: "Name a credential, such as a passkey",
  action: "identity.credential.rename",
  access: ownCredential,
  input: own.RenameCredential,
  output: own.WayIn,
  run: ({ context, input }) => own.renameCredential(context, input),
});
