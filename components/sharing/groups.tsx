import Link from "next/link";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { Uuid } from "../../lib/input/fields.ts";
import { limits } from "../../lib/input/limits.ts";
import { requireOrg } from "../../lib/next/visitor.ts";
import type { Group } from "../../lib/tenancy/groups/groups.ts";
import { isAdminRole } from "../../lib/tenancy/rows/role-rank.ts";
import { cursorValue, type Host, type OrgProps, type QueryProps, queryValue } from "../screen/screen.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { Avatar, List, Page, Pager, RowText, Section } from "../ui/layout.tsx";
import { directoryOf, subjectKey } from "./org-directory.ts";

const nameInput = { name: "name", autoComplete: "off", maxLength: limits.nameLength, required: true };

/** The org's groups, or with `?group=` one of them. */
export async function Groups(host: Host, props: OrgProps & QueryProps): Promise<ReactNode> {
  const { runtime, api, action, t } = host;
  const { org, membership } = await requireOrg(runtime, (await props.params)?.slug);
  const isAdmin = isAdminRole(membership.role);
  const groupId = await queryValue(props, "group");
  if (groupId) {
    const group = await api.getGroup({ orgId: org.id, groupId }).catch(refusedAsNull);
    if (!group) notFound();
    return <OneGroup {...host} group={group} isAdmin={isAdmin} cursor={await cursorValue(props, "members", "tup")} />;
  }

  const cursor = Uuid.safeParse(await queryValue(props, "groups")).data;
  const { data, page } = await api.listGroups({ orgId: org.id, cursor });
  return (
    <Page title={t("Groups")} description={t("Share with a group, and whoever is in it has access.")}>
      <List empty={t("No groups yet.")}>
        {data.map(({ id, name }) => (
          <li key={id} className="ft-row">
            <Avatar name={name} shape="group" />
            <RowText title={<Link href={`?group=${id}`}>{name}</Link>} />
          </li>
        ))}
      </List>
      <Pager name="groups" cursor={cursor} nextCursor={page.nextCursor} />
      {isAdmin && (
        <Form action={action} hidden={{ intent: "createGroup", org_id: org.id }} className="ft-form ft-panel ft-across">
          <Field label={t("New group")} {...nameInput} />
          <SubmitButton>{t("Create group")}</SubmitButton>
        </Form>
      )}
    </Page>
  );
}

interface OneGroupProps extends Host {
  group: Group;
  isAdmin: boolean;
  cursor: string | undefined;
}

async function OneGroup({ group, isAdmin, cursor, ...host }: OneGroupProps): Promise<ReactNode> {
  const { api, action, t } = host;
  const [directory, { data, page }] = await Promise.all([
    directoryOf(host, group.orgId),
    api.listGroupMembers({ orgId: group.orgId, groupId: group.id, cursor }),
  ]);
  const ids = { org_id: group.orgId, group_id: group.id };
  const addable = directory.options(new Set([`grp ${group.id}`, ...data.map(subjectKey)]));
  return (
    <Page title={group.name} description={<Link href="?groups=">{t("All groups")}</Link>}>
      <Section title={t("In this group")}>
        <List empty={t("Nobody is in this group yet.")}>
          {data.map((member) => {
            const name = directory.names.get(subjectKey(member)) ?? member.subjectId;
            return (
              <li key={member.id} className="ft-row">
                <Avatar name={name} shape={member.subjectRelation ? "group" : "round"} />
                <RowText title={name} detail={member.subjectRelation && t("Everyone in that group")} />
                {isAdmin && (
                  <ConfirmButton
                    label={t("Remove")}
                    spokenLabel={t("Remove {name}", { name })}
                    id={member.id}
                    action={action}
                    hidden={{ intent: "removeGroupMember", ...ids, subject: subjectKey(member) }}
                    title={t("Remove {name}?", { name })}
                    confirmLabel={t("Remove from group")}
                  >
                    <p>{t("They lose what is shared with this group.")}</p>
                  </ConfirmButton>
                )}
              </li>
            );
          })}
        </List>
        <Pager name="members" cursor={cursor} nextCursor={page.nextCursor} keep={{ group: group.id }} />
        {isAdmin && addable.length > 0 && (
          <Form action={action} hidden={{ intent: "addGroupMember", ...ids }} className="ft-form ft-panel ft-across">
            <Field
              label={t("Person or group")}
              name="subject"
              options={[{ value: "", label: t("Choose…") }, ...addable]}
              required
            />
            <SubmitButton>{t("Add")}</SubmitButton>
          </Form>
        )}
      </Section>
      {isAdmin && (
        <Section title={t("Settings")}>
          <Form action={action} hidden={{ intent: "renameGroup", ...ids }} className="ft-form ft-panel ft-across">
            <Field label={t("Name")} {...nameInput} defaultValue={group.name} />
            <SubmitButton tone="plain">{t("Rename")}</SubmitButton>
          </Form>
          {!host.closed.includes("deleteGroup") && (
            <div className="ft-list ft-row">
              <RowText title={t("Delete this group")} detail={t("Its members lose what was shared with it.")} />
              <ConfirmButton
                label={t("Delete")}
                buttonTone="warning"
                id="ft-delete-group"
                action={action}
                hidden={{ intent: "deleteGroup", ...ids }}
                title={t("Delete {name}?", { name: group.name })}
                confirmLabel={t("Delete group")}
              >
                <p>{t("This cannot be undone.")}</p>
              </ConfirmButton>
            </div>
          )}
        </Section>
      )}
    </Page>
  );
}
