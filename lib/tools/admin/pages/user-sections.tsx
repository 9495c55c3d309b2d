/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../backend.ts";
import { lookUpNames, orgName, prefixedId, tupleId } from "../names.ts";
import type { Visit } from "../page.ts";
import type { AccessToken, Credential, Factor, Membership, Org, Session, Tuple } from "../resources.ts";
import { Badge, Named, NotOffered, Pager, Section, Table, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";

export function isLive({ revoked_at, expires_at }: Session): boolean {
  return !revoked_at && new Date(expires_at) > new Date();
}

const pageOfSessions = ({ backend, params, query }: Visit): Promise<Paged<Session>> =>
  backend.call("GET /users/{usr_id}/sessions", { ...params, cursor: query("sessions") });

export async function sessions(visit: Visit): Promise<Child> {
  const listed = await pageOfSessions(visit);
  const endAll = (
    <Confirm visit={visit} action="endSessions" button="End all" question="End all their sessions?">
      They are signed out on every device.
    </Confirm>
  );
  return (
    <Section title="Sessions" aside={listed.data.length > 0 && endAll}>
      <Table
        rows={listed.data}
        empty="They have no sessions."
        columns={{
          Opened: ({ created_at }) => <Time at={created_at} />,
          Ends: (session) => <Time at={session.revoked_at ?? session.expires_at} />,
          Status: (session) => <Badge>{isLive(session) ? "active" : "ended"}</Badge>,
          "": (session) =>
            isLive(session) && (
              <Confirm
                visit={visit}
                action="endSession"
                hidden={{ id: session.id }}
                button="End"
                question="End this session?"
              />
            ),
        }}
      />
      <Pager visit={visit} of={listed} name="sessions" />
    </Section>
  );
}

type WaysIn = Paged<{ credential: Credential; kind?: string; name?: string | null }>;

/** The specification lists no user's credentials, but each session names the one that opened it. */
async function credentialsBehindSessions(visit: Visit): Promise<WaysIn> {
  const ids = new Set((await pageOfSessions(visit)).data.map((session) => session.cred_id));
  const found = await Promise.all(
    [...ids].map((id) => visit.backend.call<Credential>("GET /credentials/{id}", { id })),
  );
  return { data: found.map((credential) => ({ credential })) };
}

export async function credentials(visit: Visit): Promise<Child> {
  const route = "GET /users/{usr_id}/credentials";
  const isComplete = visit.backend.offers(route);
  const listed = await (isComplete
    ? visit.backend.call<WaysIn>(route, { ...visit.params, cursor: visit.query("credentials") })
    : credentialsBehindSessions(visit));
  const buttons = ({ id, status }: Credential): Child => [
    status === "active" && (
      <Confirm
        visit={visit}
        action="suspendCredential"
        hidden={{ id }}
        button="Suspend"
        question="Suspend this credential?"
      >
        They cannot sign in with it, and the sessions that it opened end. It may be their last way to sign in.
      </Confirm>
    ),
    status === "suspended" && (
      <ActionForm visit={visit} action="reinstateCredential" hidden={{ id }} button="Reinstate" />
    ),
    status !== "revoked" && (
      <Confirm
        visit={visit}
        action="revokeCredential"
        hidden={{ id }}
        button="Revoke"
        question="Revoke this credential?"
      >
        This cannot be undone, and it may be their last way to sign in.
      </Confirm>
    ),
  ];
  return (
    <Section title="Credentials">
      {!isComplete && <p class="muted">This backend shows only the credentials that opened the sessions below.</p>}
      <Table
        rows={listed.data}
        empty="No credentials."
        columns={{
          Identifier: ({ credential, name }) => name ?? credential.identifier,
          Kind: ({ credential, kind }) => kind ?? credential.type,
          Status: ({ credential }) => <Badge>{credential.status}</Badge>,
          "": ({ credential }) => buttons(credential),
        }}
      />
      <Pager visit={visit} of={listed} name="credentials" />
    </Section>
  );
}

export async function factors(visit: Visit): Promise<Child> {
  const listed = await visit.backend.callIfServed<{ factors: Factor[] }>(
    "GET /users/{usr_id}/mfa-factors",
    visit.params,
  );
  return (
    <Section title="Second factors">
      {listed ? (
        <Table
          rows={listed.factors}
          empty="They have no second factor."
          columns={{
            Kind: ({ type }) => type,
            Added: ({ created_at }) => <Time at={created_at} />,
            Status: ({ status }) => <Badge>{status}</Badge>,
            "": ({ id, status }) =>
              status !== "revoked" && (
                <Confirm
                  visit={visit}
                  action="revokeFactor"
                  hidden={{ id }}
                  button="Revoke"
                  question="Revoke this factor?"
                >
                  Be sure who is asking: this is how an account is taken over.
                </Confirm>
              ),
          }}
        />
      ) : (
        <NotOffered what="second factors" />
      )}
    </Section>
  );
}

export async function accessTokens(visit: Visit): Promise<Child> {
  const fields = { ...visit.params, cursor: visit.query("tokens") };
  const listed = await visit.backend.callIfServed<Paged<AccessToken>>("GET /users/{usr_id}/pats", fields);
  return (
    <Section title="Access tokens">
      {listed ? (
        <Table
          rows={listed.data}
          empty="They have no access tokens."
          columns={{
            Name: ({ name }) => name,
            Scope: ({ scope }) => scope.join(", ") || "Everything",
            "Last used": ({ last_used_at }) => <Time at={last_used_at} />,
            Status: ({ status }) => <Badge>{status}</Badge>,
            "": ({ id, status }) =>
              status === "active" && (
                <Confirm
                  visit={visit}
                  action="revokeToken"
                  hidden={{ id }}
                  button="Revoke"
                  question="Revoke this token?"
                />
              ),
          }}
        />
      ) : (
        <NotOffered what="access tokens" />
      )}
      {listed && <Pager visit={visit} of={listed} name="tokens" />}
    </Section>
  );
}

type Places = Paged<{ id: string; name: string | undefined; role: string; status: string }>;

async function placesOf({ backend, params, query }: Visit): Promise<Places> {
  const [route, cursor] = ["GET /users/{usr_id}/memberships", query("orgs")] as const;
  if (backend.offers(route)) {
    const { data, page } = await backend.call<Paged<{ org: Org; membership: Membership }>>(route, {
      ...params,
      cursor,
    });
    return { page, data: data.map(({ org, membership }) => ({ ...membership, id: org.id, name: orgName(org) })) };
  }
  // Every active membership has its tuple.
  const subject = { subject_type: "usr", subject_id: tupleId("usr", params.usr_id ?? ""), cursor };
  const { data, page } = await backend.call<Paged<Tuple>>("GET /tuples/by-subject", subject);
  const held = data
    .filter((tuple) => tuple.object_type === "org")
    .map((tuple) => ({ id: prefixedId("org", tuple.object_id), role: tuple.relation, status: "active" }));
  const names = await lookUpNames(
    backend,
    held.map(({ id }) => id),
  );
  return { page, data: held.map((place) => ({ ...place, name: names.get(place.id) })) };
}

export async function organizations(visit: Visit): Promise<Child> {
  const places = await placesOf(visit);
  const names = new Map(places.data.map(({ id, name }) => [id, name ?? id]));
  return (
    <Section title="Organizations">
      <Table
        rows={places.data}
        empty="They are in no organization."
        columns={{
          Name: ({ id }) => <Named visit={visit} names={names} type="org" id={id} />,
          Role: ({ role }) => role,
          Status: ({ status }) => <Badge>{status}</Badge>,
        }}
      />
      <Pager visit={visit} of={places} name="orgs" />
    </Section>
  );
}
