/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { loadList, ordersOf } from "../api/load-list.ts";
import { lookUpNames } from "../api/names.ts";
import type { AuditEvent } from "../api/resources.ts";
import { Badge, ResourceLink, resultsOrAlert, Time } from "../ui/display.tsx";
import { SearchForm } from "../ui/forms.tsx";
import { List, orderField } from "../ui/list.tsx";
import type { AdminPage, Fields, PageContext } from "../ui/page.ts";
import { auditSearch, searchRoute } from "./audit-search.ts";

const filters: Fields = [
  { label: "Actor", name: "actor", placeholder: "Address or usr_…" },
  { label: "Target", name: "target", placeholder: "Address, doc:42 or any id" },
  { label: "Action", name: "action", placeholder: "tenancy.member" },
  { label: "Organization", name: "org", placeholder: "org_…" },
  { label: "From", name: "since", type: "datetime-local" },
  { label: "Before", name: "until", type: "datetime-local" },
  { label: "Outcome", name: "outcome", options: ["", "success", "failure", "denied", "pending"] },
];
const sentAs = [...filters, { label: "Actor", name: "done_by" }, { label: "Target", name: "about" }];

/** A user or an org leads to its page, and anything else to its own events. */
function sentence({ href }: PageContext, { description }: AuditEvent): Child {
  return description?.parts.map(({ text, about }) => {
    if (!about) return text;
    const folder = about.kind === "usr" ? "users" : about.kind === "org" ? "orgs" : undefined;
    const to = folder
      ? href(`/${folder}/${encodeURIComponent(about.id)}`)
      : href("/audit", { target: `${about.kind}:${about.id}` });
    return (
      <a href={to}>
        <bdi>{text}</bdi>
      </a>
    );
  });
}

async function results(context: PageContext): Promise<Child> {
  const found = await loadList<AuditEvent>(context, { route: searchRoute, fields: await auditSearch(context) });
  const operatorOf = ({ metadata }: AuditEvent): string | undefined =>
    typeof metadata.acted_by === "string" ? metadata.acted_by : undefined;
  const ids = found.data.flatMap((event) => [event.actor_usr_id, event.target.id, operatorOf(event)]);
  const names = await lookUpNames(context.backend, ids);
  const named = (type: string, id: string): Child => <ResourceLink names={names} type={type} id={id} />;
  const columns: Record<string, (event: AuditEvent) => Child> = {
    Time: ({ occurred_at }) => <Time at={occurred_at} />,
    Event(event) {
      const { id, action, outcome, auth, scope, metadata } = event;
      return [
        <p class="sentence">{sentence(context, event)}</p>,
        <details>
          <summary class="muted">
            {action} {outcome !== "success" && <Badge>{outcome}</Badge>}
          </summary>
          <pre>{JSON.stringify({ id, auth, scope, metadata, context: event.context }, null, 2)}</pre>
        </details>,
      ];
    },
    Actor(event) {
      const operator = operatorOf(event);
      if (!event.actor_usr_id) return <span class="muted">{event.auth.system_id ?? event.auth.kind}</span>;
      return [
        operator && [operator === "operator" ? operator : named("usr", operator), " as "],
        named("usr", event.actor_usr_id),
      ];
    },
    Target: ({ target }) => named(target.kind, target.id),
  };
  return [<List of={found} empty="No event matches." columns={columns} />];
}

export const audit: AdminPage = {
  path: "/audit",
  async view(context) {
    const form = (
      <SearchForm fields={[...filters, ...orderField(ordersOf(context.backend, searchRoute))]}>
        <button type="submit" class="button" formaction={context.href("/audit/export")}>
          Export as CSV
        </button>
      </SearchForm>
    );
    return {
      title: "Audit trail",
      detail: "Who did what.",
      body: [form, await resultsOrAlert(results(context), sentAs)],
    };
  },
};
