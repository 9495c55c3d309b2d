import { notFound } from "../../errors/flametrench-error.ts";
import { reauthenticated, reauthenticationFields } from "../../identity/credentials/access.ts";
import { ownUser } from "../../identity/users/access.ts";
import { UserRef } from "../../identity/users/users.ts";
import { narrowed, operatorOnlyAmong } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { User } from "../../platform/principal/signed-in.ts";
import { enterOrg } from "../../tenancy/access/enter-org.ts";
import * as erasure from "./erase-user.ts";
import * as lifecycle from "./user-lifecycle.ts";

export const suspendUser = operation("POST /users/{usr_id}/suspend", {
  summary: "Suspend a user and end their sessions",
  action: "identity.user.suspend",
  access: operatorOnlyAmong(ownUser),
  input: UserRef,
  output: User,
  run: lifecycle.suspendUser,
});

export const reinstateUser = operation("POST /users/{usr_id}/reinstate", {
  summary: "Reinstate a suspended user",
  action: "identity.user.reinstate",
  access: operatorOnlyAmong(ownUser),
  input: UserRef,
  output: User,
  run: lifecycle.reinstateUser,
});

const leavingUser = reauthenticated(
  narrowed<lifecycle.RevokeUser>(
    ownUser,
    "They hand over only in an org that lets them in.",
    async ({ context, input: { usrId, handOver = [] } }) => {
      for (const { orgId } of handOver) {
        const entry = await enterOrg(context, usrId, orgId);
        if (entry.kind === "refused") throw entry.error;
        if (entry.kind === "outsider") throw notFound("org");
      }
    },
  ),
);

export const revokeUser = operation("POST /users/{usr_id}/revoke", {
  summary: "Revoke a user for good",
  action: "identity.user.revoke",
  access: leavingUser,
  input: lifecycle.RevokeUser.extend(reauthenticationFields),
  trustedInput: lifecycle.RevokeUser,
  output: User,
  idempotency: "by token",
  run: lifecycle.revokeUser,
});

export const eraseUser = operation("POST /users/{usr_id}/erase", {
  summary: "Revoke a user and remove their personal data",
  action: "identity.user.erase",
  access: leavingUser,
  input: lifecycle.RevokeUser.extend(reauthenticationFields),
  trustedInput: lifecycle.RevokeUser,
  output: User,
  idempotency: "by token",
  form: { intent: "deleteAccount", redirect: (paths) => paths.afterSignOut },
  run: erasure.eraseUser,
  async serve({ context, caller, input, viaCookie, reply }) {
    const user = await erasure.eraseUser(context, input);
    if (viaCookie && caller.user?.id === input.usrId) reply.cookies.session = null;
    return user;
  },
});
