import Link from "next/link";
import type { ReactNode } from "react";
import { usesMailbox } from "../../lib/mail/send-mail.ts";
import { mayHandleRole } from "../../lib/tenancy/rows/role-rank.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import { RoleChoices } from "../roles/role-choices.tsx";
import { emailInput } from "../screen/inputs.ts";
import { byAge, byName, listView } from "../screen/list-view.ts";
import { rich } from "../screen/rich.tsx";
import type { Host } from "../screen/screen.ts";
import { capitalised, roleOptions } from "../screen/wording.ts";
import { ActionButton } from "../ui/action-button.tsx";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { RowText, Section } from "../ui/layout.tsx";
import { PagedList } from "../ui/paged-list.tsx";

interface Props extends Host {
  own: OrgMembership;
}

export function InviteForm({ own, ...host }: Props): ReactNode {
  const { runtime, action, t } = host;
  const description = usesMailbox(runtime.settings)
    ? rich(t("In development, mail lands in the {mailbox}."), {
        mailbox: <Link href={runtime.settings.paths.mailbox}>{t("mailbox")}</Link>,
      })
    : t("They get a link by mail, good for seven days.");
  return (
    <Section title={t("Invite someone")} description={description}>
      <Form action={action} hidden={{ intent: "invite", org_id: own.org.id }} className="ft-form ft-panel ft-across">
        <Field
          label={t("Email")}
          name="identifier"
          hint={t("One address, or many pasted from a mail program or a spreadsheet.")}
          rows={2}
          placeholder={t("name@example.com")}
          {...emailInput}
        />
        <Field label={t("Role")} name="role" options={roleOptions(t, own.membership.role)} defaultValue="member" />
        <RoleChoices {...host} own={own} />
        <SubmitButton>{t("Send invitation")}</SubmitButton>
      </Form>
    </Section>
  );
}

export async function PendingInvitations({ api, action, t, closed, own, searchParams }: Props): Promise<ReactNode> {
  if (closed.includes("listInvitationMails")) return null;
  const list = await listView(
    await searchParams(),
    { name: "invitations", orders: [...byAge(t), ...byName(t)] },
    (request) => api.listInvitationMails({ ...request, orgId: own.org.id, status: "pending" }),
  );
  return (
    <Section title={t("Pending invitations")}>
      <PagedList list={list} label={t("Search invitations")} empty={t("No invitations are waiting.")}>
        {list.data.map(({ invitation: { id, identifier, role, expiresAt }, mailedAt }) => (
          <li key={id} className="ft-row">
            <RowText
              title={
                <>
                  {identifier}{" "}
                  {!mailedAt && (
                    <span className="ft-badge" data-tone="danger">
                      {t("Mail not sent")}
                    </span>
                  )}
                </>
              }
              detail={rich(t("{role} · expires {time}"), { role: capitalised(t, role), time: expiresAt })}
            />
            {mayHandleRole(own.membership.role, role) && (
              <div className="ft-row-controls">
                <ActionButton
                  action={action}
                  hidden={{ intent: "resendInvitation", inv_id: id }}
                  aria-label={t("Resend to {address}", { address: identifier })}
                >
                  {t("Resend")}
                </ActionButton>
                <ConfirmButton
                  label={t("Revoke")}
                  spokenLabel={t("Revoke for {address}", { address: identifier })}
                  id={id}
                  action={action}
                  hidden={{ intent: "revokeInvitation", inv_id: id }}
                  title={t("Revoke this invitation?")}
                  confirmLabel={t("Revoke invitation")}
                >
                  <p>{t("The link sent to {address} stops working.", { address: identifier })}</p>
                </ConfirmButton>
              </div>
            )}
          </li>
        ))}
      </PagedList>
    </Section>
  );
}
