import { createSessionByProof } from "../../accounts/sign-in/complete-sign-in.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { CreateSessionWithFactor, createSessionWithFactor } from "../../features/mfa/session-factor.ts";
import type { Context } from "../../platform/context/context.ts";
import { narrowed } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { holderOfProof, ownSession } from "../users/access.ts";
import * as opening from "./open-session.ts";
import * as sessions from "./sessions.ts";

export const createSession = operation({
  route: "POST /sessions",
  summary: "Open a session on a verified credential",
  action: "identity.session.create",
  access: holderOfProof,
  input: CreateSessionWithFactor,
  output: opening.OpenedSession,
  status: 201,
  takesProof: true,
  atomic: ({ mfaProof }) => !mfaProof,
  async run({ context, caller, input, proof }) {
    const byProof = (tx: Context, passesFactor: boolean) => createSessionByProof(tx, input, proof ?? "", passesFactor);
    const { session, token } = await createSessionWithFactor(context, input, caller.operator ? undefined : byProof);
    return { session: sessions.toSession(session), token };
  },
});

export const getSession = operation({
  route: "GET /sessions/{ses_id}",
  summary: "Get a session",
  action: "identity.session.read",
  access: ownSession,
  input: sessions.SessionRef,
  output: sessions.Session,
  run: ({ context, input }) => sessions.getSession(context, input),
});

export const refreshSession = operation({
  route: "POST /sessions/{ses_id}/refresh",
  summary: "Trade a session for a new one",
  action: "identity.session.refresh",
  // Otherwise a stolen old session could take over the owner's fresh one, and pass for a recent sign-in.
  access: narrowed<sessions.SessionRef>(ownSession, "With that session's own token.", async ({ caller, input }) => {
    if (caller.signedIn?.session.id !== input.sesId)
      throw new FlametrenchError("forbidden", "A session is refreshed with its own token.");
  }),
  input: sessions.SessionRef,
  output: opening.OpenedSession,
  status: 201,
  endsOwnToken: true,
  async run({ context, caller, input, viaCookie, reply }) {
    const opened = await opening.refreshSession(context, input);
    if (viaCookie && caller.signedIn?.session.id === input.sesId) reply.cookies.session = opened.token;
    return opened;
  },
});

export const revokeSession = operation({
  route: "POST /sessions/{ses_id}/revoke",
  summary: "End a session",
  action: "identity.session.revoke",
  access: ownSession,
  input: sessions.SessionRef,
  output: sessions.Session,
  endsOwnToken: true,
  run: ({ context, input }) => sessions.revokeSession(context, input),
});
