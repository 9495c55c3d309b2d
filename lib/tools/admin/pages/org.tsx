/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../backend.ts";
import { lookUpNames, orgName } from "../names.ts";
import { type AdminPage, calling, type Visit } from "../page.ts";
import { type Invitation, type Membership, type Org, roles } from "../resources.ts";
import { Badge, ButtonLink, Heading, Named, Pager, Section, Table, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";

function memberButtons(visit: Visit, { id, role, status }: Membership, name: string): Child {
  const about = { visit, hidden: { id } };
  const fields = [{ label: "Role", name: "new_role", options: roles, value: role }];
  return [
    <ButtonLink href={visit.href(`/orgs/${visit.params.org_id}/members/${encodeURIComponent(id)}`)}>
      History
    </ButtonLink>,
    status === "suspended" && <ActionForm {...about} action="reinstateMember" button="Reinstate" />,
    status === "active" && [
      <Confirm
        {...about}
        action="changeRole"
        button="Change role"
        question={`Change the role of ${name}?`}
        fields={fields}
        safe
      />,
      <Confirm {...about} action="suspendMember" button="Suspend" question={`Suspend the membership of ${name}?`} />,
      role !== "owner" && <Confirm {...about} action="removeMember" button="Remove" question={`Remove ${name}?`} />,
    ],
  ];
}

async function members(visit: Visit): Promise<Child> {
  const { backend, params, query, here } = visit;
  const status = query("show") ?? "active";
  const listed = await backend.call<Paged<Membership>>("GET /orgs/{org_id}/members", {
    ...params,
    status,
    cursor: query("members"),
  });
  const names = await lookUpNames(
    backend,
    listed.data.map((member) => member.usr_id),
  );
  const tabs = (
    <nav aria-label="Members by status">
      {Object.entries({ active: "Active", suspended: "Suspended", revoked: "Past" }).map(([show, label]) => (
        <a href={here({ show, members: undefined })} aria-current={show === status ? "true" : undefined}>
          {label}
        </a>
      ))}
    </nav>
  );
  return (
    <Section title="Members" aside={tabs}>
      <Table
        rows={listed.data}
        empty="Nobody."
        columns={{
          User: ({ usr_id }) => <Named visit={visit} names={names} type="usr" id={usr_id} />,
          Role: ({ role }) => role,
          Since: ({ created_at }) => <Time at={created_at} />,
          "": (member) => memberButtons(visit, member, names.get(member.usr_id) ?? "this user"),
        }}
      />
      <Pager visit={visit} of={listed} name="members" />
    </Section>
  );
}

async function invitations(visit: Visit): Promise<Child> {
  const fields = { ...visit.params, cursor: visit.query("invitations") };
  const listed = await visit.backend.call<Paged<Invitation>>("GET /orgs/{org_id}/invitations", fields);
  return (
    <Section title="Invitations">
      <Table
        rows={listed.data}
        empty="Nobody has been invited."
        columns={{
          To: ({ identifier }) => identifier,
          Role: ({ role }) => role,
          Expires: ({ expires_at }) => <Time at={expires_at} />,
          Status: ({ status }) => <Badge>{status}</Badge>,
          "": ({ id, status, identifier }) =>
            status === "pending" && (
              <Confirm
                visit={visit}
                action="revokeInvitation"
                hidden={{ id }}
                button="Revoke"
                question={`Revoke the invitation to ${identifier}?`}
              />
            ),
        }}
      />
      <Pager visit={visit} of={listed} name="invitations" />
    </Section>
  );
}

const member = "POST /orgs/{org_id}/members/{id}";

export const org: AdminPage = {
  path: "/orgs/:org_id",
  async view(visit) {
    const { backend, params, href } = visit;
    const found = await backend.call<Org>("GET /orgs/{org_id}", params);
    const title = orgName(found);
    const detail = (
      <>
        <Badge>{found.status}</Badge> <code>{found.id}</code> {found.slug && `· ${found.slug}`}
      </>
    );
    const body = (
      <>
        <Heading title={title} detail={detail}>
          <ButtonLink href={href("/tuples", { object: found.id })}>Tuples</ButtonLink>
          {backend.offers("POST /events/search") && (
            <ButtonLink href={href("/audit", { org: found.id })}>Its trail</ButtonLink>
          )}
          {found.status === "active" && (
            <Confirm visit={visit} action="suspend" button="Suspend" question={`Suspend ${title}?`}>
              Its members lose access until you reinstate it.
            </Confirm>
          )}
          {found.status === "suspended" && <ActionForm visit={visit} action="reinstate" button="Reinstate" />}
        </Heading>
        {await Promise.all([members(visit), invitations(visit)])}
      </>
    );
    return { title, body };
  },
  actions: {
    suspend: calling("POST /orgs/{org_id}/suspend", "The organization is suspended."),
    reinstate: calling("POST /orgs/{org_id}/reinstate", "The organization is reinstated."),
    changeRole: calling(`${member}/change-role`, "The role is changed.", "id", "new_role"),
    suspendMember: calling(`${member}/suspend`, "The membership is suspended.", "id"),
    reinstateMember: calling(`${member}/reinstate`, "The membership is reinstated.", "id"),
    removeMember: calling(`${member}/admin-remove`, "The member is removed.", "id"),
    revokeInvitation: calling("POST /invitations/{id}/revoke", "The invitation is revoked.", "id"),
  },
};
