/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { BackendError, type Paged } from "../backend.ts";
import { type AdminPage, calling } from "../page.ts";
import type { Session, User } from "../resources.ts";
import { Badge, ButtonLink, Heading, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { accessTokens, credentials, factors, isLive, organizations, sessions } from "./user-sections.tsx";

export const user: AdminPage = {
  path: "/users/:usr_id",
  async view(visit) {
    const { backend, params, href } = visit;
    const { id, display_name, status, created_at } = await backend.call<User>("GET /users/{usr_id}", params);
    const title = display_name || "Unnamed user";
    const sections = await Promise.all(
      [credentials, sessions, factors, accessTokens, organizations].map((load) => load(visit)),
    );
    const detail = (
      <>
        <Badge>{status}</Badge> <code>{id}</code> · since <Time at={created_at} />
      </>
    );
    const body = (
      <>
        <Heading title={title} detail={detail}>
          <ButtonLink href={href("/tuples", { subject: id })}>Tuples</ButtonLink>
          {backend.offers("POST /events/search") && (
            <ButtonLink href={href("/audit", { actor: id })}>What they did</ButtonLink>
          )}
          {status === "active" && backend.offers("POST /users/{usr_id}/act-as") && (
            <Confirm
              visit={visit}
              action="actAs"
              button="Act as user"
              question={`Act as ${title}?`}
              fields={[{ label: "Reason", name: "reason", required: true }]}
              safe
            >
              For 30 minutes you use the app as they would, and cannot change how they sign in. The audit trail records
              your reason and every change.
            </Confirm>
          )}
          {status === "active" && (
            <Confirm visit={visit} action="suspend" button="Suspend" question={`Suspend ${title}?`}>
              Their sessions end, and they cannot sign in until you reinstate them.
            </Confirm>
          )}
          {status === "suspended" && <ActionForm visit={visit} action="reinstate" button="Reinstate" />}
        </Heading>
        {sections}
      </>
    );
    return { title, body };
  },
  actions: {
    suspend: calling("POST /users/{usr_id}/suspend", "The user is suspended."),
    reinstate: calling("POST /users/{usr_id}/reinstate", "The user is reinstated."),
    endSession: calling("POST /sessions/{id}/revoke", "The session has ended.", "id"),
    suspendCredential: calling("POST /credentials/{id}/suspend", "The credential is suspended.", "id"),
    reinstateCredential: calling("POST /credentials/{id}/reinstate", "The credential is reinstated.", "id"),
    revokeCredential: calling("POST /credentials/{id}/revoke", "The credential is revoked.", "id"),
    revokeFactor: calling("POST /mfa-factors/{id}/revoke", "The factor is revoked.", "id"),
    revokeToken: calling("POST /pats/{id}/revoke", "The token is revoked.", "id"),
    endSessions: {
      done: "All their sessions have ended.",
      async run({ backend, params }) {
        const atOnce = "POST /users/{usr_id}/sessions/revoke";
        if (backend.offers(atOnce)) return void (await backend.call(atOnce, params));
        let cursor: string | undefined;
        do {
          const { data, page } = await backend.call<Paged<Session>>("GET /users/{usr_id}/sessions", {
            ...params,
            cursor,
          });
          for (const { id } of data.filter(isLive)) await backend.call("POST /sessions/{id}/revoke", { id });
          cursor = page?.next_cursor ?? undefined;
        } while (cursor);
      },
    },
    actAs: {
      done: "",
      async run({ backend, params }, field) {
        const reason = field("reason");
        const { url } = await backend.call<{ url: string }>("POST /users/{usr_id}/act-as", { ...params, reason });
        if (!/^https?:\/\//.test(url)) throw new BackendError(502, "unknown", "The backend gave no address to go to.");
        return { goTo: url };
      },
    },
  },
};
