/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { auditSearch } from "../audit-search.ts";
import { lookUpNames } from "../names.ts";
import type { AdminPage, Visit } from "../page.ts";
import type { AuditEvent } from "../resources.ts";
import { Badge, ButtonLink, Heading, Named, Pager, Table, Time } from "../ui/display.tsx";
import { type Fields, SearchForm } from "../ui/forms.tsx";
import { orProblem } from "../ui/problem.tsx";

const filters: Fields = [
  { label: "Actor", name: "actor", placeholder: "Address or usr_…" },
  { label: "Target", name: "target", placeholder: "Address or any id" },
  { label: "Action", name: "action", placeholder: "tenancy.member" },
  { label: "Organization", name: "org", placeholder: "org_…" },
  { label: "From", name: "since", type: "datetime-local" },
  { label: "Before", name: "until", type: "datetime-local" },
  { label: "Outcome", name: "outcome", options: ["", "success", "failure", "denied", "pending"] },
];

async function results(visit: Visit): Promise<Child> {
  const found = await (await auditSearch(visit))(visit.query("cursor"));
  const operatorOf = ({ metadata }: AuditEvent): string | undefined =>
    typeof metadata.acted_by === "string" ? metadata.acted_by : undefined;
  const names = await lookUpNames(
    visit.backend,
    found.data.flatMap((event) => [event.actor_usr_id, event.target.id, operatorOf(event)]),
  );
  const named = (type: string, id: string): Child => <Named visit={visit} names={names} type={type} id={id} />;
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
  return [<Table rows={found.data} empty="No event matches." columns={columns} />, <Pager visit={visit} of={found} />];
}

export const audit: AdminPage = {
  path: "/audit",
  async view(visit) {
    const search = Object.fromEntries(filters.map(({ name }) => [name, visit.query(name)]));
    const body = (
      <>
        <Heading title="Audit trail" detail="Who did what, newest first.">
          <ButtonLink href={visit.href("/audit/export", search)}>Export as CSV</ButtonLink>
        </Heading>
        <SearchForm visit={visit} fields={filters} />
        {await orProblem(results(visit))}
      </>
    );
    return { title: "Audit trail", body };
  },
};
