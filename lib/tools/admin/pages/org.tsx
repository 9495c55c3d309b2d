/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../api/backend.ts";
import { lookUpNames, orgName } from "../api/names.ts";
import { type Invitation, type Membership, type Org, roles } from "../api/resources.ts";
import { Badge, ButtonLink, List, ResourceLink, Section, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { type AdminPage, callAction, type PageContext } from "../ui/page.ts";

function memberButtons(context: PageContext, { id, role, status }: Membership, name: string): Child {
  const about = { hidden: { id } };
  const fields = [{ label: "Role", name: "new_role", options: roles, value: role }];
  return [
    <ButtonLink href={context.href(`/orgs/${context.params.org_id}/members/${encodeURIComponent(id)}`)}>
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

async function members(context: PageContext): Promise<Child> {
  const { backend, params, query, here } = context;
  const status = query("show") ?? "active";
  const fields = { ...params, status, cursor: query("members") };
  const listed = await backend.call<Paged<Membership>>("GET /orgs/{org_id}/members", fields);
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
      <List
        of={listed}
        cursor="members"
        empty="Nobody."
        columns={{
          User: ({ usr_id }) => <ResourceLink names={names} type="usr" id={usr_id} />,
          Role: ({ role }) => role,
          Since: ({ created_at }) => <Time at={created_at} />,
          "": (member) => memberButtons(context, member, names.get(member.usr_id) ?? "this user"),
        }}
      />
    </Section>
  );
}

async function invitations(context: PageContext): Promise<Child> {
  const fields = { ...context.params, cursor: context.query("invitations") };
  const listed = await context.backend.call<Paged<Invitation>>("GET /orgs/{org_id}/invitations", fields);
  return (
    <Section title="Invitations">
      <List
        of={listed}
        cursor="invitations"
        empty="Nobody has been invited."
        columns={{
          To: ({ identifier }) => identifier,
          Role: ({ role }) => role,
          Expires: ({ expires_at }) => <Time at={expires_at} />,
          Status: ({ status }) => <Badge>{status}</Badge>,
          "": ({ id, status, identifier }) =>
            status === "pending" && (
              <Confirm
                action="revokeInvitation"
                hidden={{ id }}
                button="Revoke"
                question={`Revoke the invitation to ${identifier}?`}
              />
            ),
        }}
      />
    </Section>
  );
}

const member = "POST /orgs/{org_id}/members/{id}";

export const org: AdminPage = {
  path: "/orgs/:org_id",
  async view(context) {
    const { backend, params, href } = context;
    const found = await backend.call<Org>("GET /orgs/{org_id}", params);
    const title = orgName(found);
    const detail = (
      <>
        <Badge>{found.status}</Badge> <code>{found.id}</code> {found.slug && `· ${found.slug}`}
      </>
    );
    const buttons = [
      <ButtonLink href={href("/tuples", { object: found.id })}>Tuples</ButtonLink>,
      backend.offers("POST /events/search") && (
        <ButtonLink href={href("/audit", { org: found.id })}>Its trail</ButtonLink>
      ),
      found.status === "active" && (
        <Confirm action="suspend" button="Suspend" question={`Suspend ${title}?`}>
          Its members lose access until you reinstate it.
        </Confirm>
      ),
      found.status === "suspended" && <ActionForm action="reinstate" button="Reinstate" />,
    ];
    return { title, detail, buttons, body: await Promise.all([members(context), invitations(context)]) };
  },
  actions: {
    suspend: callAction("POST /orgs/{org_id}/suspend", "The organization is suspended."),
    reinstate: callAction("POST /orgs/{org_id}/reinstate", "The organization is reinstated."),
    changeRole: callAction(`${member}/change-role`, "The role is changed.", "id", "new_role"),
    suspendMember: callAction(`${member}/suspend`, "The membership is suspended.", "id"),
    reinstateMember: callAction(`${member}/reinstate`, "The membership is reinstated.", "id"),
    removeMember: callAction(`${member}/admin-remove`, "The member is removed.", "id"),
    revokeInvitation: callAction("POST /invitations/{id}/revoke", "The invitation is revoked.", "id"),
  },
};
