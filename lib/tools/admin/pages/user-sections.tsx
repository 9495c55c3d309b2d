/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import Bowser from "bowser";
import type { Child } from "hono/jsx";
import { ifServed, type Paged } from "../api/backend.ts";
import { byAgeOrName, type Listing, listOf, loadList, mapRows } from "../api/load-list.ts";
import { lookUpNames, orgName, prefixedId, tupleId } from "../api/names.ts";
import type { AccessToken, Credential, Membership, Org, Session, Tuple } from "../api/resources.ts";
import { Badge, ResourceLink, Section, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { List, Tabs } from "../ui/list.tsx";
import type { PageContext } from "../ui/page.ts";

export function isLive({ revoked_at, expires_at }: Session): boolean {
  return !revoked_at && new Date(expires_at) > new Date();
}

const sessionsRoute = "GET /users/{usr_id}/sessions";

function deviceOf({ user_agent, acted_by }: Session): string {
  if (acted_by) return "An operator, acting as them";
  if (!user_agent) return "Unknown device";
  const { browser, os } = Bowser.parse(user_agent);
  return [browser.name, os.name].filter(Boolean).join(" on ") || user_agent.slice(0, 40);
}

/** The live ones first, since those are what an operator came to end. */
export async function sessions(context: PageContext): Promise<Child> {
  const status = context.query("sessions.show") === "ended" ? "ended" : "active";
  const knowsDevices = context.backend.takes(sessionsRoute, "status");
  const listed = await loadList<Session>(context, {
    name: "sessions",
    route: sessionsRoute,
    fields: { ...context.params, ...(knowsDevices && { status }) },
    whole: { idOf: ({ id }) => id, textOf: ({ id }) => id, keeps: (each) => isLive(each) === (status === "active") },
  });
  const tabs = (
    <Tabs
      label="Sessions by status"
      parameter="sessions.show"
      list="sessions"
      choices={{ active: "Live", ended: "Ended" }}
    />
  );
  const endAll = (
    <Confirm action="endSessions" button="End all" question="End all their sessions?">
      They are signed out on every device.
    </Confirm>
  );
  return (
    <Section title="Sessions" aside={[tabs, listed.data.some(isLive) && endAll]}>
      <List
        of={listed}
        search={knowsDevices ? "Find by device or IP address" : "Find by id"}
        empty={status === "active" ? "They have no live sessions." : "They have no ended sessions."}
        columns={{
          ...(knowsDevices
            ? { Device: deviceOf, "IP address": ({ ip }: Session) => ip }
            : { Id: ({ id }: Session) => <code>{id}</code> }),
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

type SignInMethod = { credential: Credential; kind?: string; name?: string | null };

/** The specification lists no user's credentials, but each session names the one that opened it. */
async function credentialsBehindSessions(context: PageContext): Promise<Listing<SignInMethod>> {
  const { data } = await context.backend.call<Paged<Session>>(sessionsRoute, { ...context.params, limit: 200 });
  const ids = new Set(data.map((session) => session.cred_id));
  const found = await Promise.all(
    [...ids].map((id) => context.backend.call<Credential>("GET /credentials/{id}", { id })),
  );
  return listOf(found.map((credential) => ({ credential })));
}

export async function credentials(context: PageContext): Promise<Child> {
  const route = "GET /users/{usr_id}/credentials";
  const isComplete = context.backend.offers(route);
  const listed = await (isComplete
    ? loadList<SignInMethod>(context, {
        name: "credentials",
        route,
        fields: context.params,
        whole: {
          idOf: ({ credential }) => credential.id,
          textOf: ({ credential, name }) => name ?? credential.identifier,
        },
      })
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
      {!isComplete && <p class="muted">This backend shows only the credentials that opened their sessions.</p>}
      <List
        of={listed}
        search="Find a credential"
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
      <List
        of={listed && listOf(listed.factors)}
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
  const listed = await ifServed(
    loadList<AccessToken>(context, {
      name: "tokens",
      route: "GET /users/{usr_id}/pats",
      fields: context.params,
      orders: byAgeOrName,
      whole: { idOf: ({ id }) => id, textOf: ({ name }) => name },
    }),
  );
  return (
    <Section title="Access tokens">
      <List
        of={listed}
        search="Find a token"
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

type OrgRows = Listing<{ id: string; name: string | undefined; role: string; status: string }>;

async function orgsOf(context: PageContext): Promise<OrgRows> {
  const { backend, params } = context;
  const [name, route] = ["orgs", "GET /users/{usr_id}/memberships"] as const;
  if (backend.offers(route)) {
    const listed = await loadList<{ org: Org; membership: Membership }>(context, {
      name,
      route,
      fields: params,
      orders: byAgeOrName,
      whole: { idOf: ({ membership }) => membership.id, textOf: ({ org }) => orgName(org) },
    });
    return mapRows(listed, ({ org, membership }) => ({ ...membership, id: org.id, name: orgName(org) }));
  }
  // Every active membership has its tuple.
  const fields = { subject_type: "usr", subject_id: tupleId("usr", params.usr_id ?? "") };
  const listed = await loadList<Tuple>(context, { name, route: "GET /tuples/by-subject", fields });
  const held = listed.data
    .filter((tuple) => tuple.object_type === "org")
    .map((tuple) => ({ id: prefixedId("org", tuple.object_id), role: tuple.relation, status: "active" }));
  const names = await lookUpNames(
    backend,
    held.map(({ id }) => id),
  );
  return { ...listed, data: held.map((org) => ({ ...org, name: names.get(org.id) })) };
}

export async function organizations(context: PageContext): Promise<Child> {
  const orgs = await orgsOf(context);
  const names = new Map(orgs.data.map(({ id, name }) => [id, name ?? id]));
  return (
    <Section title="Organizations">
      <List
        of={orgs}
        search="Find an organization"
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
