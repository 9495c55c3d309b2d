/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../api/backend.ts";
import { lookUpNames, orgName, prefixedId, tupleId } from "../api/names.ts";
import type { AccessToken, Credential, Membership, Org, Session, Tuple } from "../api/resources.ts";
import { Badge, List, ResourceLink, Section, Table, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import type { PageContext } from "../ui/page.ts";

export function isLive({ revoked_at, expires_at }: Session): boolean {
  return !revoked_at && new Date(expires_at) > new Date();
}

const pageOfSessions = ({ backend, params, query }: PageContext): Promise<Paged<Session>> =>
  backend.call("GET /users/{usr_id}/sessions", { ...params, cursor: query("sessions") });

export async function sessions(context: PageContext): Promise<Child> {
  const listed = await pageOfSessions(context);
  const endAll = (
    <Confirm action="endSessions" button="End all" question="End all their sessions?">
      They are signed out on every device.
    </Confirm>
  );
  return (
    <Section title="Sessions" aside={listed.data.length > 0 && endAll}>
      <List
        of={listed}
        cursor="sessions"
        empty="They have no sessions."
        columns={{
          Opened: ({ created_at }) => <Time at={created_at} />,
          Ends: (session) => <Time at={session.revoked_at ?? session.expires_at} />,
          Status: (session) => <Badge>{isLive(session) ? "active" : "ended"}</Badge>,
          "": (session) =>
            isLive(session) && (
              <Confirm action="endSession" hidden={{ id: session.id }} button="End" question="End this session?" />
            ),
        }}
      />
    </Section>
  );
}

type Credentials = Paged<{ credential: Credential; kind?: string; name?: string | null }>;

/** The specification lists no user's credentials, but each session names the one that opened it. */
async function credentialsBehindSessions(context: PageContext): Promise<Credentials> {
  const ids = new Set((await pageOfSessions(context)).data.map((session) => session.cred_id));
  const found = await Promise.all(
    [...ids].map((id) => context.backend.call<Credential>("GET /credentials/{id}", { id })),
  );
  return { data: found.map((credential) => ({ credential })) };
}

export async function credentials(context: PageContext): Promise<Child> {
  const route = "GET /users/{usr_id}/credentials";
  const isComplete = context.backend.offers(route);
  const listed = await (isComplete
    ? context.backend.call<Credentials>(route, { ...context.params, cursor: context.query("credentials") })
    : credentialsBehindSessions(context));
  const buttons = ({ id, status }: Credential): Child => [
    status === "active" && (
      <Confirm action="suspendCredential" hidden={{ id }} button="Suspend" question="Suspend this credential?">
        They cannot sign in with it, and the sessions that it opened end. It may be their last way to sign in.
      </Confirm>
    ),
    status === "suspended" && <ActionForm action="reinstateCredential" hidden={{ id }} button="Reinstate" />,
    status !== "revoked" && (
      <Confirm action="revokeCredential" hidden={{ id }} button="Revoke" question="Revoke this credential?">
        This cannot be undone, and it may be their last way to sign in.
      </Confirm>
    ),
  ];
  return (
    <Section title="Credentials">
      {!isComplete && <p class="muted">This backend shows only the credentials that opened the sessions below.</p>}
      <List
        of={listed}
        cursor="credentials"
        empty="No credentials."
        columns={{
          Identifier: ({ credential, name }) => name ?? credential.identifier,
          Kind: ({ credential, kind }) => kind ?? credential.type,
          Status: ({ credential }) => <Badge>{credential.status}</Badge>,
          "": ({ credential }) => buttons(credential),
        }}
      />
    </Section>
  );
}

export async function factors({ backend, params }: PageContext): Promise<Child> {
  const listed = await backend.callIfServed<{ factors: Credential[] }>("GET /users/{usr_id}/mfa-factors", params);
  return (
    <Section title="Second factors">
      <Table
        rows={listed?.factors}
        empty="They have no second factor."
        notOffered="second factors"
        columns={{
          Kind: ({ type }) => type,
          Added: ({ created_at }) => <Time at={created_at} />,
          Status: ({ status }) => <Badge>{status}</Badge>,
          "": ({ id, status }) =>
            status !== "revoked" && (
              <Confirm action="revokeFactor" hidden={{ id }} button="Revoke" question="Revoke this factor?">
                Be sure who is asking: this is how an account is taken over.
              </Confirm>
            ),
        }}
      />
    </Section>
  );
}

export async function accessTokens(context: PageContext): Promise<Child> {
  const fields = { ...context.params, cursor: context.query("tokens") };
  const listed = await context.backend.callIfServed<Paged<AccessToken>>("GET /users/{usr_id}/pats", fields);
  return (
    <Section title="Access tokens">
      <List
        of={listed}
        cursor="tokens"
        empty="They have no access tokens."
        notOffered="access tokens"
        columns={{
          Name: ({ name }) => name,
          Scope: ({ scope }) => scope.join(", ") || "Everything",
          "Last used": ({ last_used_at }) => <Time at={last_used_at} />,
          Status: ({ status }) => <Badge>{status}</Badge>,
          "": ({ id, status }) =>
            status === "active" && (
              <Confirm action="revokeToken" hidden={{ id }} button="Revoke" question="Revoke this token?" />
            ),
        }}
      />
    </Section>
  );
}

type OrgRows = Paged<{ id: string; name: string | undefined; role: string; status: string }>;

async function orgsOf({ backend, params, query }: PageContext): Promise<OrgRows> {
  const route = "GET /users/{usr_id}/memberships";
  const cursor = query("orgs");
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
  return { page, data: held.map((org) => ({ ...org, name: names.get(org.id) })) };
}

export async function organizations(context: PageContext): Promise<Child> {
  const orgs = await orgsOf(context);
  const names = new Map(orgs.data.map(({ id, name }) => [id, name ?? id]));
  return (
    <Section title="Organizations">
      <List
        of={orgs}
        cursor="orgs"
        empty="They are in no organization."
        columns={{
          Name: ({ id }) => <ResourceLink names={names} type="org" id={id} />,
          Role: ({ role }) => role,
          Status: ({ status }) => <Badge>{status}</Badge>,
        }}
      />
    </Section>
  );
}
