/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Paged } from "../backend.ts";
import { prefixedId } from "../names.ts";
import type { AdminPage, Visit } from "../page.ts";
import type { FoundUser, User } from "../resources.ts";
import { Badge, Heading, NotOffered, Pager, Table, Time } from "../ui/display.tsx";
import { SearchForm } from "../ui/forms.tsx";

type Found = Paged<FoundUser>;

async function findUsers({ backend, query }: Visit): Promise<Found | undefined> {
  const search = { query: query("q"), status: query("status"), cursor: query("cursor") };
  if (backend.offers("POST /users/search")) return backend.call("POST /users/search", search);
  const id = prefixedId("usr", search.query ?? "");
  if (/^usr_[0-9a-f]{32}$/.test(id)) {
    const user = await backend.callIfServed<User>("GET /users/{id}", { id });
    return { data: user ? [{ user }] : [] };
  }
  const listed = await backend.callIfServed<Paged<User>>("GET /users", search);
  return listed && { ...listed, data: listed.data.map((user) => ({ user })) };
}

export const users: AdminPage = {
  path: "/users",
  async view(visit) {
    const found = await findUsers(visit);
    const seesMore = visit.backend.offers("POST /users/search");
    const body = (
      <>
        <Heading title="Users" />
        <SearchForm
          visit={visit}
          fields={[
            { label: seesMore ? "Name, address or id" : "Address or id", name: "q", type: "search" },
            { label: "Status", name: "status", options: ["", "active", "suspended", "revoked"] },
          ]}
        />
        {found ? (
          <>
            <Table
              rows={found.data}
              empty={visit.query("q") || visit.query("status") ? "No user matches." : "There are no users yet."}
              columns={{
                Name: ({ user }) => (
                  <a href={visit.href(`/users/${encodeURIComponent(user.id)}`)}>
                    {user.display_name || "Unnamed user"}
                  </a>
                ),
                [seesMore ? "Address" : "Id"]: ({ user, email, email_verified }) =>
                  email ? (
                    [email, email_verified === false && <span class="muted"> · unverified</span>]
                  ) : (
                    <code>{user.id}</code>
                  ),
                Status: ({ user }) => <Badge>{user.status}</Badge>,
                Created: ({ user }) => <Time at={user.created_at} />,
              }}
            />
            <Pager visit={visit} of={found} />
          </>
        ) : (
          <NotOffered what="a list of users. Search for one by id" />
        )}
      </>
    );
    return { title: "Users", body };
  },
};
