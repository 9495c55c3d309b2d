import { z } from "zod";
import { reauthenticated, reauthenticationFields } from "../../identity/credentials/access.ts";
import { keepBrowserKnown } from "../../identity/sessions/reply.ts";
import { ownAccount } from "../../identity/users/access.ts";
import { newToken } from "../../ids/tokens.ts";
import { text } from "../../input/fields.ts";
import { anySession } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { requireSignedIn, usrIdOf } from "../../platform/principal/caller.ts";
import { Session, User } from "../../platform/principal/signed-in.ts";
import { Membership } from "../../tenancy/rows/membership-rows.ts";
import { MyOrgsPage, OrgMembership, pageIfAsked, pageOfOrgsOf } from "../../tenancy/rows/user-orgs.ts";
import * as password from "../methods/password.ts";
import * as provider from "../methods/provider.ts";
import { SignInResult } from "../sign-in/evidence.ts";
import { MailSent } from "../sign-in/mail-challenge.ts";
import { replyWith } from "../sign-in/reply.ts";
import * as addresses from "./change-address.ts";

const confirmed = reauthenticated(ownAccount);

export const getMe = operation("GET /me", {
  summary: "The caller's user, session and active memberships; an access token gets no session or address",
  action: "identity.user.read",
  access: anySession,
  scope: "identity:read",
  org: "any",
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
  async serve({ context, caller, input }) {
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

export const listMyOrgs = operation("GET /me/orgs", {
  summary: "Every org that the caller is an active member of",
  action: "tenancy.org.list",
  access: anySession,
  scope: "tenancy:read",
  org: "any",
  input: MyOrgsPage.extend({
    query: text(0, 320).optional().describe("Keeps the orgs whose name or slug holds each of its words."),
  }),
  output: z.strictObject({ orgs: z.array(OrgMembership), ...pageIfAsked }),
  async serve({ context, caller, input }) {
    const { data: orgs, ...paging } = await pageOfOrgsOf(context, usrIdOf(caller), input);
    return { orgs, ...paging };
  },
});

export const changePassword = operation("POST /auth/change-password", {
  summary: "Set the caller's password, end all their sessions, and open a new one",
  action: "identity.credential.rotate",
  access: confirmed,
  sameOriginOnly: true,
  input: password.ChangePassword,
  output: SignInResult,
  idempotency: "by token",
  atomic: false,
  async serve(call) {
    const { context, caller, input, viaCookie, reply } = call;
    const result = await password.changePassword(context, requireSignedIn(caller), input);
    if (viaCookie) reply.cookies.session = result.token;
    await keepBrowserKnown(call, result.session);
    return result;
  },
});

export const changeEmail = operation("POST /me/email", {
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
  serve: async (call) =>
    replyWith(call, await addresses.askForAddress(call.context, requireSignedIn(call.caller), call.input)),
});

export const confirmEmail = operation("POST /me/email/confirm", {
  summary: "Finish verifying or changing the caller's address",
  action: "identity.user.change_email",
  access: anySession,
  input: addresses.ConfirmAddress,
  output: z.strictObject({ email: z.string() }),
  atomic: false,
  async serve(call) {
    const signedIn = requireSignedIn(call.caller);
    const confirmed = await addresses.confirmAddress(call.context, signedIn, call.input);
    await keepBrowserKnown(call, signedIn.session);
    return confirmed;
  },
});

export const linkProvider = operation("POST /me/providers", {
  summary: "The address to send the browser to, for linking an account at a provider",
  action: "identity.provider.start",
  access: confirmed,
  input: provider.StartProvider.extend(reauthenticationFields),
  output: z.strictObject({ url: z.string() }),
  readsOnly: true,
  async serve({ context, caller, input, cookie, reply }) {
    reply.cookies.provider = cookie("provider") ?? newToken();
    return provider.startProvider(context, input, reply.cookies.provider, usrIdOf(caller));
  },
});
