import { z } from "zod";
import * as passkey from "../../features/passkeys/passkeys.ts";
import { Credential } from "../../identity/credentials/credential-rows.ts";
import { listWaysIn, WayIn } from "../../identity/credentials/own-credentials.ts";
import { listLiveSessions, Session, SessionWithDevice } from "../../identity/sessions/sessions.ts";
import { ownAccount, reauthenticated, reauthenticationFields } from "../../identity/users/access.ts";
import { User } from "../../identity/users/users.ts";
import { newToken } from "../../ids/tokens.ts";
import { pageFields, pageSchema } from "../../input/page.ts";
import { Password } from "../../platform/crypto/password-hash.ts";
import { anySession } from "../../platform/operations/access.ts";
import { requireSignedIn, usrIdOf } from "../../platform/operations/caller.ts";
import { NoInput, operation } from "../../platform/operations/operation.ts";
import { Membership } from "../../tenancy/rows/membership-rows.ts";
import { MyOrgsPage, OrgMembership, pageIfAsked, pageOfOrgsOf } from "../../tenancy/rows/user-orgs.ts";
import * as password from "../methods/password.ts";
import * as provider from "../methods/provider.ts";
import { SignInResult } from "../sign-in/evidence.ts";
import { MailSent } from "../sign-in/mail-challenge.ts";
import { keepBrowserKnown, replyWith, stepUp } from "../sign-in/reply.ts";
import * as addresses from "./change-address.ts";

const confirmed = reauthenticated(ownAccount);

export const getMe = operation({
  route: "GET /me",
  summary: "The caller's user, session and active memberships; an access token gets no session or address",
  action: "identity.user.read",
  access: anySession,
  input: MyOrgsPage,
  output: z.strictObject({
    user: User,
    email: z.string().nullable(),
    emailVerified: z.boolean(),
    session: Session.nullable(),
    actedBy: z.string().nullable(),
    memberships: z.array(Membership),
    ...pageIfAsked,
  }),
  tokens: "any personal one",
  async run({ context, caller, input }) {
    const { data: orgs, ...paging } = await pageOfOrgsOf(context, usrIdOf(caller), input);
    return {
      user: caller.user as User,
      email: caller.signedIn?.email ?? null,
      emailVerified: caller.signedIn?.emailVerified ?? false,
      session: caller.signedIn?.session ?? null,
      actedBy: caller.signedIn?.actedBy ?? null,
      memberships: orgs.map(({ membership }) => membership),
      ...paging,
    };
  },
});

export const listMyOrgs = operation({
  route: "GET /me/orgs",
  summary: "Every org that the caller is an active member of",
  action: "tenancy.org.list",
  access: anySession,
  input: MyOrgsPage,
  output: z.strictObject({ orgs: z.array(OrgMembership), ...pageIfAsked }),
  async run({ context, caller, input }) {
    const { data: orgs, ...paging } = await pageOfOrgsOf(context, usrIdOf(caller), input);
    return { orgs, ...paging };
  },
});

export const listMySessions = operation({
  route: "GET /me/sessions",
  summary: "The caller's live sessions, with the device that opened each",
  action: "identity.session.list",
  access: anySession,
  input: z.strictObject(pageFields("ses")),
  output: pageSchema(SessionWithDevice),
  run: ({ context, caller, input }) => listLiveSessions(context, { ...input, usrId: usrIdOf(caller) }),
});

export const listMyCredentials = operation({
  route: "GET /me/credentials",
  summary: "The caller's active credentials, with their names",
  action: "identity.credential.list",
  access: anySession,
  input: NoInput,
  output: z.strictObject({ credentials: z.array(WayIn) }),
  run: async ({ context, caller }) => ({ credentials: await listWaysIn(context, usrIdOf(caller)) }),
});

export const reauthenticate = operation({
  route: "POST /auth/reauthenticate",
  summary: "Show the password again, which counts as a recent sign-in",
  action: "identity.session.step_up",
  access: anySession,
  input: z.strictObject({ currentPassword: Password }),
  output: z.void(),
  status: 204,
  atomic: false,
  endsOwnToken: true,
  async run(call) {
    await password.confirmPassword(call.context, requireSignedIn(call.caller), call.input.currentPassword);
    await stepUp(call, "authenticatedAt");
  },
});

export const changePassword = operation({
  route: "POST /auth/change-password",
  summary: "Set the caller's password, end all their sessions, and open a new one",
  action: "identity.credential.rotate",
  access: confirmed,
  input: password.ChangePassword,
  output: SignInResult,
  endsOwnToken: true,
  atomic: false,
  async run(call) {
    const { context, caller, input, viaCookie, reply } = call;
    const result = await password.changePassword(context, requireSignedIn(caller), input);
    if (viaCookie) reply.cookies.session = result.token;
    await keepBrowserKnown(call, result.session);
    return result;
  },
});

export const changeEmail = operation({
  route: "POST /me/email",
  summary: "Mail a code and a link that verify the caller's address, or move them to a new one",
  action: "identity.mail.send",
  access: {
    ...confirmed,
    description: `${confirmed.description} Their present address needs none of these.`,
    enforce: async (call) => (call.input.email === call.caller.signedIn?.email ? undefined : confirmed.enforce(call)),
  },
  input: addresses.ChangeEmail.extend(reauthenticationFields),
  output: MailSent,
  status: 202,
  atomic: false,
  run: async (call) =>
    replyWith(call, await addresses.askForAddress(call.context, requireSignedIn(call.caller), call.input)),
});

export const confirmEmail = operation({
  route: "POST /me/email/confirm",
  summary: "Finish verifying or changing the caller's address",
  action: "identity.user.change_email",
  access: anySession,
  input: addresses.ConfirmAddress,
  output: z.strictObject({ email: z.string() }),
  atomic: false,
  async run(call) {
    const signedIn = requireSignedIn(call.caller);
    const confirmed = await addresses.confirmAddress(call.context, signedIn, call.input);
    await keepBrowserKnown(call, signedIn.session);
    return confirmed;
  },
});

export const beginAddPasskey = operation({
  route: "POST /me/passkeys/options",
  summary: "Options for making a passkey for the caller",
  action: "identity.passkey.begin",
  access: confirmed,
  input: z.strictObject(reauthenticationFields),
  output: passkey.Ceremony,
  readsOnly: true,
  run: ({ context, caller }) => passkey.beginAddPasskey(context, requireSignedIn(caller)),
});

export const addPasskey = operation({
  route: "POST /me/passkeys",
  summary: "Add the passkey that those options made",
  action: "identity.credential.create",
  access: anySession,
  input: passkey.AddPasskey,
  output: Credential,
  status: 201,
  atomic: false,
  run: ({ context, caller, input }) => passkey.addPasskey(context, requireSignedIn(caller), input),
});

export const linkProvider = operation({
  route: "POST /me/providers",
  summary: "The address to send the browser to, for linking an account at a provider",
  action: "identity.provider.start",
  access: confirmed,
  input: provider.StartProvider.extend(reauthenticationFields),
  output: z.strictObject({ url: z.string() }),
  readsOnly: true,
  async run({ context, caller, input, cookie, reply }) {
    reply.cookies.provider = cookie("provider") ?? newToken();
    return provider.startProvider(context, input, reply.cookies.provider, usrIdOf(caller));
  },
});
