/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import { BackendError, itemsOf } from "../api/backend.ts";
import type { Session, User } from "../api/resources.ts";
import { Badge, ButtonLink, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { type AdminPage, callAction } from "../ui/page.ts";
import { accessTokens, credentials, factors, isLive, organizations, sessions } from "./user-sections.tsx";

const reasonFields = [{ label: "Reason", name: "reason", required: true }];

export const user: AdminPage = {
  path: "/users/:usr_id",
  async view(context) {
    const { backend, params, href } = context;
    const { id, display_name, status, created_at } = await backend.call<User>("GET /users/{usr_id}", params);
    const title = display_name || "Unnamed user";
    const sections = await Promise.all(
      [credentials, sessions, factors, accessTokens, organizations].map((load) => load(context)),
    );
    const detail = (
      <>
        <Badge>{status}</Badge> <code>{id}</code> · since <Time at={created_at} />
      </>
    );
    const buttons = (
      <>
        <ButtonLink href={href("/tuples", { subject: id })}>Tuples</ButtonLink>
        {backend.offers("POST /events/search") && (
          <>
            <ButtonLink href={href("/audit", { actor: id })}>What they did</ButtonLink>
            <ButtonLink href={href("/audit", { target: id })}>What touched them</ButtonLink>
          </>
        )}
        {status === "active" && backend.offers("POST /users/{usr_id}/act-as") && (
          <Confirm action="actAs" button="Act as user" question={`Act as ${title}?`} fields={reasonFields} safe>
            For 30 minutes you use the app as they would, and cannot change how they sign in. The audit trail records
            your reason and every change.
          </Confirm>
        )}
        {status === "active" && (
          <Confirm action="suspend" button="Suspend" question={`Suspend ${title}?`}>
            Their sessions end, and they cannot sign in until you reinstate them.
          </Confirm>
        )}
        {status === "suspended" && <ActionForm action="reinstate" button="Reinstate" />}
      </>
    );
    return { title, detail, buttons, body: sections };
  },
  actions: {
    suspend: callAction("POST /users/{usr_id}/suspend", "The user is suspended."),
    reinstate: callAction("POST /users/{usr_id}/reinstate", "The user is reinstated."),
    endSession: callAction("POST /sessions/{id}/revoke", "The session has ended.", "id"),
    suspendCredential: callAction("POST /credentials/{id}/suspend", "The credential is suspended.", "id"),
    reinstateCredential: callAction("POST /credentials/{id}/reinstate", "The credential is reinstated.", "id"),
    revokeCredential: callAction("POST /credentials/{id}/revoke", "The credential is revoked.", "id"),
    revokeFactor: callAction("POST /mfa-factors/{id}/revoke", "The factor is revoked.", "id"),
    revokeToken: callAction("POST /pats/{id}/revoke", "The token is revoked.", "id"),
    endSessions: {
      done: "All their sessions have ended.",
      async run({ backend, params }) {
        const atOnce = "POST /users/{usr_id}/sessions/revoke";
        if (backend.offers(atOnce)) return void (await backend.call(atOnce, params));
        for await (const session of itemsOf<Session>(backend, "GET /users/{usr_id}/sessions", params))
          if (isLive(session)) await backend.call("POST /sessions/{id}/revoke", { id: session.id });
      },
    },
    actAs: {
      fields: reasonFields,
      async run({ backend, params }, field) {
        const reason = field("reason");
        const { url } = await backend.call<{ url: string }>("POST /users/{usr_id}/act-as", { ...params, reason });
        if (!/^https?:\/\//.test(url)) throw new BackendError(502, "unknown", "The backend gave no address to go to.");
        return { leaveFor: url };
      },
    },
  },
};
