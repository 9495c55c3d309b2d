/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import { type Listing, listOf, loadList } from "../api/load-list.ts";
import { orgName, prefixedId } from "../api/names.ts";
import type { Org } from "../api/resources.ts";
import { Badge, Time } from "../ui/display.tsx";
import { SearchForm, statusFilter } from "../ui/forms.tsx";
import { List, orderField } from "../ui/list.tsx";
import type { AdminPage, Fields, PageContext } from "../ui/page.ts";

async function findOrgs(context: PageContext): Promise<Listing<Org> | undefined> {
  const { backend, query } = context;
  const id = query("q") && prefixedId("org", query("q") ?? "");
  if (backend.offers("POST /orgs/search"))
    return loadList(context, { route: "POST /orgs/search", fields: { query: id, status: query("status") } });
  if (!id || !/^org_[0-9a-f]{32}$/.test(id)) return undefined;
  const org = await backend.callIfServed<Org>("GET /orgs/{id}", { id });
  return listOf(org ? [org] : []);
}

export const orgs: AdminPage = {
  path: "/orgs",
  async view(context) {
    const found = await findOrgs(context);
    const fields: Fields = context.backend.offers("POST /orgs/search")
      ? [{ label: "Name, slug or id", name: "q", type: "search" }, statusFilter, ...orderField(found?.orders ?? [])]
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
