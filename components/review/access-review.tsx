import Link from "next/link";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { FlametrenchError, refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import type { ReviewRow } from "../../lib/features/review/grants.ts";
import { listsOf } from "../../lib/features/review/org-review.ts";
import { describePerson } from "../../lib/identity/users/people.ts";
import { isValidId } from "../../lib/ids/codec.ts";
import { withQuery } from "../../lib/input/return-path.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { requireOrg } from "../../lib/next/visitor.ts";
import { findMembership, type Membership } from "../../lib/tenancy/rows/membership-rows.ts";
import { isAdminRole, mayHandleRole } from "../../lib/tenancy/rows/role-rank.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import { HeldObjects, Receiver } from "../offboarding/holdings.tsx";
import { byName, firstValue, listView } from "../screen/list-view.ts";
import type { Host, OrgProps, QueryProps } from "../screen/screen.ts";
import { capitalised, orgName, personName } from "../screen/wording.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Page, Section } from "../ui/layout.tsx";
import type { ListState } from "../ui/list-controls.tsx";
import { PagedList } from "../ui/paged-list.tsx";
import { ReviewedObject } from "./review-row.tsx";

type ReviewProps = Host & { own: OrgMembership };

const listOptions = ({ t }: Host) => ({ name: "access", orders: byName(t) });

/** For an org's owners and admins: what is open to others, or with `?person=` all that one member can reach. */
export async function AccessReview(host: Host, props: OrgProps & QueryProps): Promise<ReactNode> {
  const own = await requireOrg(host.runtime, (await props.params)?.slug);
  if (!isAdminRole(own.membership.role)) notFound();
  const usrId = firstValue(await host.searchParams(), "person");
  return usrId ? PersonReview({ ...host, own }, usrId) : OrgReview({ ...host, own });
}

async function OrgReview(props: ReviewProps): Promise<ReactNode> {
  const { runtime, api, action, t, own } = props;
  const params = await props.searchParams();
  const lists = listsOf(runtime);
  const { kind, title, description } =
    lists.find(({ kind }) => kind === firstValue(params, "review")) ?? lists[0] ?? notFound();
  const list = await listView(params, listOptions(props), (request) =>
    api.reviewOrg({ ...request, orgId: own.org.id, kind }),
  );
  const count = list.total?.count ?? 0;
  return (
    <Page
      title={t("Access review")}
      description={t("What is open beyond the members of {org}, and what nobody looks after.", {
        org: orgName(t, own.org),
      })}
    >
      <nav className="ft-list-bar" aria-label={t("Access review")}>
        {lists.map((each) => (
          <Link
            key={each.kind}
            className="ft-button"
            href={`?review=${each.kind}`}
            prefetch={false}
            aria-current={each.kind === kind ? "page" : undefined}
            data-tone={each.kind === kind ? "primary" : undefined}
          >
            {t(each.title)}
          </Link>
        ))}
      </nav>
      <Section title={t(title)} description={t(description)}>
        <Rows {...props} list={list} kind={kind} exportPath={withQuery("/review/export", { kind, query: list.query })}>
          {kind === "unmanaged" && own.membership.role === "owner" && count > 1 && !list.query && (
            <ConfirmButton
              label={t("Take over all")}
              id="take-over-all"
              action={action}
              hidden={{ intent: "takeOverAll", org_id: own.org.id, count: String(count) }}
              title={t("Take over all {count}?", { count })}
              confirmLabel={t("Take over all")}
              tone="primary"
            >
              <p>{t("You become the manager of each, and can open it. The audit trail records every one.")}</p>
            </ConfirmButton>
          )}
        </Rows>
      </Section>
    </Page>
  );
}

async function PersonReview(props: ReviewProps, usrId: string): Promise<ReactNode> {
  const { runtime, api, t, own } = props;
  if (!isValidId(usrId, "usr")) notFound();
  const list = await listView(await props.searchParams(), listOptions(props), (request) =>
    api.reviewMember({ ...request, orgId: own.org.id, usrId }),
  ).catch(unlessMissing);
  const { person, membership } = await withContext(runtime, async (context) => ({
    person: await describePerson(context, usrId),
    membership: await findMembership(context, own.org.id, usrId),
  }));
  const name = personName(t, person);
  const standing = !membership
    ? t("No longer a member")
    : membership.status === "suspended"
      ? t("Suspended")
      : capitalised(t, membership.role);
  return (
    <Page
      title={t("Access of {name}", { name })}
      description={
        <>
          {[person.displayName && person.email, standing].filter(Boolean).join(" · ")} ·{" "}
          <Link href="?review=org">{t("Review what is shared")}</Link>
        </>
      }
    >
      <Section title={t("What they can reach, and why")}>
        <Rows
          {...props}
          list={list}
          kind="person"
          exportPath={withQuery(`/review/people/${usrId}/export`, { query: list.query })}
        >
          {membership && <HandOver {...props} membership={membership} name={name} />}
        </Rows>
      </Section>
    </Page>
  );
}

function unlessMissing(error: unknown): never {
  if (error instanceof FlametrenchError && error.code === "not_found") notFound();
  throw error;
}

interface RowsProps extends ReviewProps {
  list: ListState & { data: ReviewRow[] };
  kind: string;
  /** Under the org's address in the API. */
  exportPath: string;
  /** What can be done with the whole list. */
  children: ReactNode;
}

function Rows({ list, exportPath, children, ...props }: RowsProps): ReactNode {
  const { runtime, t, own } = props;
  const { basePath, apiPath } = runtime.settings;
  return (
    <PagedList
      list={list}
      label={t("Search this list")}
      empty={t("There is nothing here.")}
      actions={
        <div className="ft-actions">
          {children}
          {list.data.length > 0 && (
            <a className="ft-button" href={`${basePath}${apiPath}/orgs/${own.org.id}${exportPath}`} download>
              {t("Export as CSV")}
            </a>
          )}
        </div>
      }
    >
      {list.data.map((row, index) => (
        <ReviewedObject
          key={`${row.objectType} ${row.objectId} ${row.grants[0]?.subjectId} ${row.grants[0]?.id} ${row.relations}`}
          {...props}
          {...{ row, index }}
        />
      ))}
    </PagedList>
  );
}

async function HandOver({
  own,
  membership,
  name,
  ...host
}: ReviewProps & { membership: Membership; name: string }): Promise<ReactNode> {
  const { api, action, t, closed } = host;
  if (!mayHandleRole(own.membership.role, membership.role) || closed.includes("getHoldings")) return null;
  const holdings = await api.getHoldings({ orgId: own.org.id, memId: membership.id }).catch(refusedAsNull);
  if (!holdings || holdings.total <= holdings.fixed + holdings.private) return null;
  return (
    <ConfirmButton
      label={t("Hand over what they manage")}
      id="hand-over"
      action={action}
      hidden={{ intent: "handOver", org_id: own.org.id, mem_id: membership.id }}
      title={t("Hand over what {name} manages?", { name })}
      confirmLabel={t("Hand over")}
      tone="primary"
    >
      <HeldObjects {...host} holdings={holdings} />
      <Receiver {...host} own={own} givers={[{ usrId: membership.usrId, holdings }]} isOffboarding={false} />
    </ConfirmButton>
  );
}
