import Link from "next/link";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { offerOf } from "../../lib/features/org-roles/feature.ts";
import { requireOrg } from "../../lib/next/visitor.ts";
import { isAdminRole } from "../../lib/tenancy/rows/role-rank.ts";
import { byAge, byName, listView } from "../screen/list-view.ts";
import { type Host, type OrgProps, type QueryProps, queryValue } from "../screen/screen.ts";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Avatar, Page, RowText, Section } from "../ui/layout.tsx";
import { PagedList } from "../ui/paged-list.tsx";
import { OneRole, RoleFields } from "./one-role.tsx";
import { describeRole, heldAmong, rolesApi } from "./roles-api.ts";

/** The org's own roles, or with `?role=` one of them. */
export async function Roles(host: Host, props: OrgProps & QueryProps): Promise<ReactNode> {
  const { runtime, action, t } = host;
  const offered = [...(offerOf(runtime.settings) ?? notFound()).keys()];
  const { org, membership } = await requireOrg(runtime, (await props.params)?.slug);
  const [api, params, roleId] = [rolesApi(host), await props.searchParams, await queryValue(props, "role")];
  // A role that has just been deleted leaves its page for the list.
  const role = roleId && (await api.getOrgRole({ orgId: org.id, roleId }).catch(refusedAsNull));
  const kept = role ? role.permissions : [];
  const held = isAdminRole(membership.role) ? await heldAmong(host, membership, [...offered, ...kept]) : undefined;
  if (role) return <OneRole {...host} role={role} own={membership} held={held} params={params} />;

  const list = await listView(params, { name: "roles", orders: [...byName(t), ...byAge(t)] }, (request) =>
    api.listOrgRoles({ orgId: org.id, ...request }),
  );
  return (
    <Page title={t("Roles")} description={t("A role adds permissions to what a member may do already.")}>
      <PagedList list={list} label={t("Search roles")} empty={t("No roles yet.")}>
        {list.data.map((each) => (
          <li key={each.id} className="ft-row">
            <Avatar name={each.name} shape="group" />
            <RowText title={<Link href={`?role=${each.id}`}>{each.name}</Link>} detail={describeRole(host, each)} />
          </li>
        ))}
      </PagedList>
      {held && held.length > 0 && (
        <Section title={t("New role")}>
          <Form action={action} hidden={{ intent: "createOrgRole", org_id: org.id }} className="ft-form ft-panel">
            <RoleFields host={host} held={held} />
            <SubmitButton>{t("Create role")}</SubmitButton>
          </Form>
        </Section>
      )}
    </Page>
  );
}
