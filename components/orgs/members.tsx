import type { ReactNode } from "react";
import { requireOrg } from "../../lib/next/visitor.ts";
import type { Member } from "../../lib/tenancy/memberships/memberships.ts";
import { isAdminRole, mayHandleRole } from "../../lib/tenancy/rows/role-rank.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import { InviteForm, PendingInvitations } from "../invitations/org-invitations.tsx";
import { cursorValue, type Host, type OrgProps, type QueryProps } from "../screen/screen.ts";
import { capitalised, orgName, personName, roleOptions } from "../screen/wording.ts";
import { ActionButton } from "../ui/action-button.tsx";
import { Confirm } from "../ui/confirm.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Avatar, Page, Pager, RowText, Section } from "../ui/layout.tsx";
import { Menu } from "../ui/menu.tsx";

export async function Members(host: Host, props: OrgProps & QueryProps): Promise<ReactNode> {
  const { t } = host;
  const own = await requireOrg(host.runtime, (await props.params)?.slug);
  const isAdmin = isAdminRole(own.membership.role);
  return (
    <Page title={t("Members")} description={t("The people in {org}.", { org: orgName(t, own.org) })}>
      {isAdmin && <InviteForm {...host} own={own} />}
      <MemberList {...host} own={own} cursor={await cursorValue(props, "members", "mem")} />
      {isAdmin && <PendingInvitations {...host} own={own} cursor={await cursorValue(props, "invitations", "inv")} />}
    </Page>
  );
}

export async function MemberList({
  own,
  cursor,
  ...host
}: Host & { own: OrgMembership; cursor?: string }): Promise<ReactNode> {
  const { t } = host;
  const { data, page } = await host.api.listPeople({ orgId: own.org.id, cursor });
  return (
    <Section title={t("People")}>
      <ul className="ft-list">
        {data.map((member) => (
          <MemberRow key={member.membership.usrId} {...host} member={member} own={own} />
        ))}
      </ul>
      <Pager name="members" cursor={cursor} nextCursor={page.nextCursor} />
    </Section>
  );
}

interface RowProps extends Pick<Host, "action" | "t" | "closed"> {
  member: Member;
  own: OrgMembership;
}

function MemberRow({ t, closed, member, own, action }: RowProps): ReactNode {
  const { id, orgId, role, status } = member.membership;
  const name = personName(t, member);
  const ids = { org_id: orgId, mem_id: id };
  const mayManage = mayHandleRole(own.membership.role, role);
  return (
    <li className="ft-row">
      <Avatar name={name} />
      <RowText
        title={
          <>
            {name} {id === own.membership.id && <span className="ft-badge">{t("You")}</span>}
            {status === "suspended" && <span className="ft-badge">{t("Suspended")}</span>}
          </>
        }
        detail={member.displayName && member.email}
      />
      <div className="ft-row-controls">
        {mayManage && status === "suspended" && (
          <ActionButton action={action} hidden={{ intent: "reinstateMember", ...ids }}>
            {t("Reinstate")}
          </ActionButton>
        )}
        {mayManage && status === "active" && !closed.includes("changeRole") ? (
          <Form action={action} hidden={{ intent: "changeRole", ...ids }} className="ft-inline ft-choice">
            <select
              key={id}
              name="choice"
              className="ft-input"
              defaultValue={role}
              aria-label={t("Role of {name}", { name })}
            >
              {roleOptions(t, own.membership.role, role).map(({ value, label }) => (
                <option key={value} value={value} data-current={value === role || undefined}>
                  {label}
                </option>
              ))}
            </select>
            <SubmitButton>{t("Save role")}</SubmitButton>
          </Form>
        ) : (
          <span className="ft-muted">{capitalised(t, role)}</span>
        )}
        <MemberActions t={t} closed={closed} member={member} own={own} action={action} />
      </div>
    </li>
  );
}

function MemberActions({ t, closed, member, own, action }: RowProps): ReactNode {
  const { id, orgId, role, status } = member.membership;
  const [name, org] = [personName(t, member), orgName(t, own.org)];
  const isSelf = id === own.membership.id;
  const offered = [
    {
      when: isSelf,
      intent: "leave",
      label: t("Leave organization"),
      title: t("Leave {org}?", { org }),
      consequence: t("You lose access at once, and need a new invitation to come back."),
    },
    {
      when: own.membership.role === "owner" && role !== "owner" && status === "active",
      intent: "transferOwnership",
      label: t("Transfer ownership"),
      title: t("Make {name} the owner?", { name }),
      consequence: t("You become a member, and only an owner can undo that."),
    },
    {
      when: !isSelf && isAdminRole(own.membership.role) && role !== "owner",
      intent: "removeMember",
      label: t("Remove member"),
      title: t("Remove {name}?", { name }),
      consequence: t("They lose access to {org} at once.", { org }),
    },
  ].filter(({ when, intent }) => when && !closed.includes(intent));
  if (offered.length === 0) return <span className="ft-menu-gap" />;

  return (
    <>
      <Menu label={t("Actions for {name}", { name })} summary={<span className="ft-dots" />}>
        {offered.map(({ intent, label }) => (
          <button key={intent} type="button" popoverTarget={`${intent}-${id}`}>
            {label}…
          </button>
        ))}
      </Menu>
      {offered.map(({ intent, label, title, consequence }) => (
        <Confirm
          key={intent}
          id={`${intent}-${id}`}
          action={action}
          hidden={{ intent, org_id: orgId, mem_id: id, own_mem_id: own.membership.id }}
          title={title}
          confirmLabel={label}
        >
          <p>{consequence}</p>
        </Confirm>
      ))}
    </>
  );
}
