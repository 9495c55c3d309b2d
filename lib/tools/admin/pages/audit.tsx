/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { lookUpNames } from "../api/names.ts";
import type { AuditEvent } from "../api/resources.ts";
import { Badge, ButtonLink, List, ResourceLink, resultsOrAlert, Time } from "../ui/display.tsx";
import { type Fields, SearchForm } from "../ui/forms.tsx";
import type { AdminPage, PageContext } from "../ui/page.ts";
import { auditSearch } from "./audit-search.ts";

const filters: Fields = [
  { label: "Actor", name: "actor", placeholder: "Address or usr_…" },
  { label: "Target", name: "target", placeholder: "Address or any id" },
  { label: "Action", name: "action", placeholder: "tenancy.member" },
  { label: "Organization", name: "org", placeholder: "org_…" },
  { label: "From", name: "since", type: "datetime-local" },
  { label: "Before", name: "until", type: "datetime-local" },
  { label: "Outcome", name: "outcome", options: ["", "success", "failure", "denied", "pending"] },
];

async function results(context: PageContext): Promise<Child> {
  const found = await (await auditSearch(context))(context.query("cursor"));
  const operatorOf = ({ metadata }: AuditEvent): string | undefined =>
    typeof metadata.acted_by === "string" ? metadata.acted_by : undefined;
  const ids = found.data.flatMap((event) => [event.actor_usr_id, event.target.id, operatorOf(event)]);
  const names = await lookUpNames(context.backend, ids);
  const named = (type: string, id: string): Child => <ResourceLink names={names} type={type} id={id} />;
  const columns: Record<string, (event: AuditEvent) => Child> = {
    Time: ({ occurred_at }) => <Time at={occurred_at} />,
    Actor(event) {
      const operator = operatorOf(event);
      if (!event.actor_usr_id) return <span class="muted">{event.auth.system_id ?? event.auth.kind}</span>;
      return [
        operator && [operator === "operator" ? operator : named("usr", operator), " as "],
        named("usr", event.actor_usr_id),
      ];
    },
    Action: ({ id, action, outcome, auth, scope, metadata, context }) => (
      <details>
        <summary>
          {action} {outcome !== "success" && <Badge>{outcome}</Badge>}
        </summary>
        <pre>{JSON.stringify({ id, auth, scope, metadata, context }, null, 2)}</pre>
      </details>
    ),
    Target: ({ target }) => named(target.kind, target.id),
  };
  return [<List of={found} empty="No event matches." columns={columns} />];
}

export const audit: AdminPage = {
  path: "/audit",
  async view(context) {
    const search = Object.fromEntries(filters.map(({ name }) => [name, context.query(name)]));
    return {
      title: "Audit trail",
      detail: "Who did what, newest first.",
      buttons: <ButtonLink href={context.href("/audit/export", search)}>Export as CSV</ButtonLink>,
      body: [<SearchForm fields={filters} />, await resultsOrAlert(results(context))],
    };
  },
};
