import { z } from "zod";
import * as erasure from "../../accounts/lifecycle/erase-user.ts";
import * as exporting from "../../accounts/lifecycle/export-user.ts";
import * as lifecycle from "../../accounts/lifecycle/user-lifecycle.ts";
import { keepBrowserKnown } from "../../accounts/sign-in/reply.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly, operatorOnlyAmong } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as sessions from "../sessions/sessions.ts";
import { ownUser, reauthenticated, reauthenticationFields } from "./access.ts";
import * as users from "./users.ts";

export const createUser = operation({
  route: "POST /users",
  summary: "Create a user with no credential",
  action: "identity.user.create",
  access: operatorOnly,
  input: users.CreateUser,
  output: users.User,
  status: 201,
  run: ({ context, input }) => users.createUser(context, input),
});

export const listUsers = operation({
  route: "GET /users",
  summary: "List and search users",
  action: "identity.user.list",
  access: operatorOnly,
  input: users.ListUsers,
  output: pageSchema(users.User),
  run: ({ context, input }) => users.listUsers(context, input),
});

export const getUser = operation({
  route: "GET /users/{usr_id}",
  summary: "Get a user",
  action: "identity.user.read",
  access: ownUser,
  tokens: "by scope",
  input: users.UserRef,
  output: users.User,
  run: ({ context, input }) => users.getUser(context, input),
});

export const updateUser = operation({
  route: "PUT /users/{usr_id}",
  summary: "Change a user's display name",
  action: "identity.user.update",
  access: ownUser,
  tokens: "by scope",
  input: users.UpdateUser,
  output: users.User,
  run: ({ context, input }) => users.updateUser(context, input),
});

export const suspendUser = operation({
  route: "POST /users/{usr_id}/suspend",
  summary: "Suspend a user and end their sessions",
  action: "identity.user.suspend",
  access: operatorOnlyAmong(ownUser),
  input: users.UserRef,
  output: users.User,
  run: ({ context, input }) => lifecycle.suspendUser(context, input),
});

export const reinstateUser = operation({
  route: "POST /users/{usr_id}/reinstate",
  summary: "Reinstate a suspended user",
  action: "identity.user.reinstate",
  access: operatorOnlyAmong(ownUser),
  input: users.UserRef,
  output: users.User,
  run: ({ context, input }) => lifecycle.reinstateUser(context, input),
});

export const revokeUser = operation({
  route: "POST /users/{usr_id}/revoke",
  summary: "Revoke a user for good",
  action: "identity.user.revoke",
  access: reauthenticated(ownUser),
  input: users.UserRef.extend(reauthenticationFields),
  output: users.User,
  endsOwnToken: true,
  run: ({ context, input }) => lifecycle.revokeUser(context, input),
});

export const exportUser = operation({
  route: "POST /users/{usr_id}/export",
  summary: "Export what is stored about a user, without secrets",
  action: "identity.user.export",
  access: reauthenticated(ownUser),
  input: users.UserRef.extend(reauthenticationFields),
  output: exporting.UserExport,
  run: ({ context, input }) => exporting.exportUser(context, input),
});

export const eraseUser = operation({
  route: "POST /users/{usr_id}/erase",
  summary: "Revoke a user and remove their personal data",
  action: "identity.user.erase",
  access: reauthenticated(ownUser),
  input: users.UserRef.extend(reauthenticationFields),
  output: users.User,
  endsOwnToken: true,
  async run({ context, caller, input, viaCookie, reply }) {
    const user = await erasure.eraseUser(context, input);
    if (viaCookie && caller.user?.id === input.usrId) reply.cookies.session = null;
    return user;
  },
});

export const listUserSessions = operation({
  route: "GET /users/{usr_id}/sessions",
  summary: "List a user's sessions, ended ones included",
  action: "identity.session.list",
  access: ownUser,
  input: sessions.ListUserSessions,
  output: pageSchema(sessions.Session),
  run: ({ context, input }) => sessions.listUserSessions(context, input),
});

export const revokeUserSessions = operation({
  route: "POST /users/{usr_id}/sessions/revoke",
  summary: "Sign a user out everywhere",
  action: "identity.session.revoke_all",
  access: ownUser,
  input: users.UserRef,
  output: z.strictObject({ revoked: z.int() }),
  endsOwnToken: true,
  async run(call) {
    const { context, caller, input, viaCookie, reply } = call;
    const result = await sessions.revokeUserSessions(context, input);
    if (viaCookie && caller.signedIn?.user.id === input.usrId) {
      reply.cookies.session = null;
      await keepBrowserKnown(call, caller.signedIn.session);
    }
    return result;
  },
});
