/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import type { Paged } from "../api/backend.ts";
import { orgName, prefixedId } from "../api/names.ts";
import type { Org } from "../api/resources.ts";
import { Badge, List, Time } from "../ui/display.tsx";
import { type Fields, SearchForm, statusFilter } from "../ui/forms.tsx";
import type { AdminPage, PageContext } from "../ui/page.ts";

async function findOrgs({ backend, query }: PageContext): Promise<Paged<Org> | undefined> {
  const id = query("q") && prefixedId("org", query("q") ?? "");
  if (backend.offers("POST /orgs/search"))
    return backend.call("POST /orgs/search", { query: id, status: query("status"), cursor: query("cursor") });
  if (!id || !/^org_[0-9a-f]{32}$/.test(id)) return undefined;
  const org = await backend.callIfServed<Org>("GET /orgs/{id}", { id });
  return { data: org ? [org] : [] };
}

export const orgs: AdminPage = {
  path: "/orgs",
  async view(context) {
    const found = await findOrgs(context);
    const fields: Fields = context.backend.offers("POST /orgs/search")
      ? [{ label: "Name, slug or id", name: "q", type: "search" }, statusFilter]
      : [{ label: "Id", name: "q", type: "search", placeholder: "org_…" }];
    const results = (
      <List
        of={found}
        empty={context.query("q") || context.query("status") ? "No organization matches." : "There are none yet."}
        notOffered="a list of organizations. Search by id, or go through one of its members"
        columns={{
          Name: (org) => <a href={context.href(`/orgs/${encodeURIComponent(org.id)}`)}>{orgName(org)}</a>,
          Slug: ({ slug }) => slug,
          Status: ({ status }) => <Badge>{status}</Badge>,
          Created: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    );
    return { title: "Organizations", body: [<SearchForm fields={fields} />, results] };
  },
};
