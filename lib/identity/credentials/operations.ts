import { eq } from "drizzle-orm";
import { z } from "zod";
import { readPage } from "../../db/pages.ts";
import { credentials as credentialRows } from "../../db/schema.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import { Email } from "../../input/email.ts";
import { mapPage, pageFields, pageSchema } from "../../input/page.ts";
import { parseInput } from "../../input/parse-input.ts";
import { ChosenPassword } from "../../platform/crypto/password-hash.ts";
import { anySession, narrowed } from "../../platform/operations/access.ts";
import type { AccessRule } from "../../platform/operations/call.ts";
import { method, NoInput, operation } from "../../platform/operations/operation.ts";
import { usrIdOf } from "../../platform/principal/caller.ts";
import { ownUser } from "../users/access.ts";
import { getUser, UserRef } from "../users/users.ts";
import { ownCredential, ownSpareCredential, reauthenticated, reauthenticationFields } from "./access.ts";
import { identifiersOf } from "./addresses.ts";
import { Credential, getCredentialRow, suspendedByOperator } from "./credential-rows.ts";
import * as credentials from "./credentials.ts";
import * as importing from "./import-user.ts";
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
  if (type !== "password") throw forbidden(`Only an operator can write a ${type} credential directly.`);
}

export const createCredential = operation("POST /credentials", {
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
          throw forbidden("Verify this address first, with POST /me/email.");
      },
    ),
  ),
  input: CreateCredential,
  trustedInput: credentials.CreateCredential,
  output: Credential,
  status: 201,
  atomic: false,
  run: credentials.createCredential,
  serve: ({ context, caller, input }) => credentials.createCredential(context, input, { verified: caller.operator }),
});

export const getCredential = operation("GET /credentials/{cred_id}", {
  summary: "Get a credential, without its secret",
  action: "identity.credential.read",
  access: ownCredential,
  input: credentials.CredentialRef,
  output: Credential,
  run: credentials.getCredential,
});

export const rotateCredential = operation("POST /credentials/{cred_id}/rotate", {
  summary: "Replace a credential and end its sessions",
  action: "identity.credential.rotate",
  access: reauthenticated(
    narrowed<z.output<typeof RotateCredential>>(ownCredential, "Passwords only.", async ({ context, input }) => {
      requirePasswordType((await getCredentialRow(context, input.credId)).type);
      parseInput(z.object({ password: ChosenPassword.optional() }), input);
    }),
  ),
  input: RotateCredential,
  trustedInput: credentials.RotateCredential,
  output: Credential,
  idempotency: "by token",
  atomic: false,
  run: credentials.rotateCredential,
  serve: ({ context, input: { currentPassword: _confirmed, ...input } }) =>
    credentials.rotateCredential(context, input),
});

export const suspendCredential = operation("POST /credentials/{cred_id}/suspend", {
  summary: "Suspend a credential and end its sessions",
  action: "identity.credential.suspend",
  access: reauthenticated(ownSpareCredential),
  input: ConfirmedRef,
  trustedInput: credentials.CredentialRef,
  output: Credential,
  idempotency: "by token",
  run: (context, { credId }) => credentials.moveCredential(context, credId, "suspended"),
});

export const reinstateCredential = operation("POST /credentials/{cred_id}/reinstate", {
  summary: "Reinstate a suspended credential",
  action: "identity.credential.reinstate",
  access: reauthenticated(notSuspendedByOperator(ownCredential)),
  input: ConfirmedRef,
  trustedInput: credentials.CredentialRef,
  output: Credential,
  run: (context, { credId }) => credentials.moveCredential(context, credId, "active"),
});

export const revokeCredential = operation("POST /credentials/{cred_id}/revoke", {
  summary: "Revoke a credential for good and end its sessions",
  action: "identity.credential.revoke",
  access: reauthenticated(notSuspendedByOperator(ownSpareCredential)),
  input: ConfirmedRef,
  trustedInput: credentials.CredentialRef,
  output: Credential,
  idempotency: "by token",
  form: { intent: "removeCredential" },
  run: credentials.revokeCredential,
  serve: ({ context, caller, input }) =>
    caller.operator ? credentials.revokeCredential(context, input) : own.revokeOwnCredential(context, input),
});

export const renameCredential = operation("PUT /credentials/{cred_id}", {
  summary: "Name a credential, such as a passkey",
  action: "identity.credential.rename",
  access: ownCredential,
  input: own.RenameCredential,
  output: own.SignInMethod,
  form: {},
  serve: ({ context, input }) => own.renameCredential(context, input),
});

export const listMyCredentials = operation("GET /me/credentials", {
  summary: "The caller's active credentials, with their names",
  action: "identity.credential.list",
  access: anySession,
  input: NoInput,
  output: z.strictObject({ credentials: z.array(own.SignInMethod) }),
  serve: async ({ context, caller }) => ({ credentials: await own.listSignInMethods(context, usrIdOf(caller)) }),
});

export const listUserCredentials = operation("GET /users/{usr_id}/credentials", {
  summary: "List a user's credentials, newest first, ended ones included",
  action: "identity.credential.list",
  access: ownUser,
  input: UserRef.extend(pageFields("cred")),
  output: pageSchema(own.SignInMethod),
  async serve({ context, input }) {
    await getUser(context, input);
    const theirs = { where: eq(credentialRows.usrId, input.usrId), order: "newest" } as const;
    return mapPage(await readPage(context.db, credentialRows, theirs, input), own.toSignInMethod);
  },
});

/**
 * Brings one user from another system, as `flametrench import` does. If their id has been imported before, it changes
 * nothing and returns that user, who may since have been suspended or revoked.
 *
 * @example
 * await ft.identity.importUser({ sourceId: old.id, email: old.email, passwordHash: old.passwordHash });
 */
export const importUser = method(importing.ImportUser, importing.importUser);
