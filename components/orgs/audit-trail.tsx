import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import type { AuditEvent } from "../../lib/audit/list-events.ts";
import { describePeople } from "../../lib/identity/users/people.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { requireOrg } from "../../lib/next/visitor.ts";
import { isAdminRole } from "../../lib/tenancy/rows/role-rank.ts";
import { type Host, type OrgProps, type QueryProps, queryValue } from "../screen/screen.ts";
import { capitalised, personName } from "../screen/wording.ts";
import { Avatar, Page, Pager, RowText } from "../ui/layout.tsx";
import { LocalTime } from "../ui/local-time.tsx";
import { describeEvent, personConcerned } from "./describe-event.ts";

export async function AuditTrail({ runtime, api, t }: Host, props: OrgProps & QueryProps): Promise<ReactNode> {
  const { org, membership } = await requireOrg(runtime, (await props.params)?.slug);
  if (!isAdminRole(membership.role)) notFound();
  const cursor = (await queryValue(props, "before"))?.match(/^\d{1,15}$/)?.[0];
  const { data, page } = await api.listEvents({ orgId: org.id, order: "newest", cursor });
  const usrIds = data.flatMap((event) => [event.actorUsrId ?? [], personConcerned(event) ?? []].flat());
  const people = await withContext(runtime, (context) => describePeople(context, usrIds));

  function actorName({ actorUsrId, auth }: AuditEvent): string {
    if (actorUsrId) return personName(t, people.get(actorUsrId));
    const systemId = auth.kind === "system" && auth.systemId;
    if (systemId === "anonymous") return t("The invitee");
    return systemId === "operator" ? t("An operator") : t("The app");
  }

  return (
    <Page title={t("Audit trail")} description={t("Who did what in this organization, newest first.")}>
      {data.length === 0 ? (
        <p className="ft-empty">{t("Nothing has happened yet.")}</p>
      ) : (
        <ol className="ft-list">
          {data.map((event) => {
            const actor = actorName(event);
            const person = personName(t, people.get(personConcerned(event) ?? ""));
            return (
              <li key={event.id} className="ft-row">
                <Avatar name={actor} />
                <RowText
                  title={
                    <span className="ft-sentence">
                      {describeEvent(t, event, <strong>{actor}</strong>, person)}{" "}
                      {Boolean(event.metadata.acted_by) && (
                        <span className="ft-badge">{t("An operator, acting as them")}</span>
                      )}{" "}
                      {event.outcome !== "success" && (
                        <span className="ft-badge" data-tone="danger">
                          {capitalised(t, event.outcome)}
                        </span>
                      )}
                    </span>
                  }
                  detail={
                    <>
                      <LocalTime at={event.occurredAt} /> · <code>{event.action}</code>
                    </>
                  }
                />
              </li>
            );
          })}
        </ol>
      )}
      <Pager name="before" cursor={cursor} nextCursor={page.nextCursor} />
    </Page>
  );
}
