/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Paged } from "../backend.ts";
import { orgName, prefixedId } from "../names.ts";
import type { AdminPage, Visit } from "../page.ts";
import type { Org } from "../resources.ts";
import { Badge, Heading, NotOffered, Pager, Table, Time } from "../ui/display.tsx";
import { type Fields, SearchForm } from "../ui/forms.tsx";

async function findOrgs({ backend, query }: Visit): Promise<Paged<Org> | undefined> {
  const id = query("q") && prefixedId("org", query("q") ?? "");
  if (backend.offers("POST /orgs/search"))
    return backend.call("POST /orgs/search", { query: id, status: query("status"), cursor: query("cursor") });
  if (!id || !/^org_[0-9a-f]{32}$/.test(id)) return undefined;
  const org = await backend.callIfServed<Org>("GET /orgs/{id}", { id });
  return { data: org ? [org] : [] };
}

export const orgs: AdminPage = {
  path: "/orgs",
  async view(visit) {
    const found = await findOrgs(visit);
    const fields: Fields = visit.backend.offers("POST /orgs/search")
      ? [
          { label: "Name, slug or id", name: "q", type: "search" },
          { label: "Status", name: "status", options: ["", "active", "suspended", "revoked"] },
        ]
      : [{ label: "Id", name: "q", type: "search", placeholder: "org_…" }];
    const body = (
      <>
        <Heading title="Organizations" />
        <SearchForm visit={visit} fields={fields} />
        {found ? (
          <>
            <Table
              rows={found.data}
              empty={visit.query("q") || visit.query("status") ? "No organization matches." : "There are none yet."}
              columns={{
                Name: (org) => <a href={visit.href(`/orgs/${encodeURIComponent(org.id)}`)}>{orgName(org)}</a>,
                Slug: ({ slug }) => slug,
                Status: ({ status }) => <Badge>{status}</Badge>,
                Created: ({ created_at }) => <Time at={created_at} />,
              }}
            />
            <Pager visit={visit} of={found} />
          </>
        ) : (
          <NotOffered what="a list of organizations. Search by id, or go through one of its members" />
        )}
      </>
    );
    return { title: "Organizations", body };
  },
};
