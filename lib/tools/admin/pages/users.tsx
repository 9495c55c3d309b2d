/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import type { Paged } from "../api/backend.ts";
import { prefixedId } from "../api/names.ts";
import type { FoundUser, User } from "../api/resources.ts";
import { Badge, List, Time } from "../ui/display.tsx";
import { type Fields, SearchForm, statusFilter } from "../ui/forms.tsx";
import type { AdminPage, PageContext } from "../ui/page.ts";

async function findUsers({ backend, query }: PageContext): Promise<Paged<FoundUser> | undefined> {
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
  async view(context) {
    const found = await findUsers(context);
    const seesMore = context.backend.offers("POST /users/search");
    const fields: Fields = [
      { label: seesMore ? "Name, address or id" : "Address or id", name: "q", type: "search" },
      statusFilter,
    ];
    const results = (
      <List
        of={found}
        empty={context.query("q") || context.query("status") ? "No user matches." : "There are no users yet."}
        notOffered="a list of users. Search for one by id"
        columns={{
          Name: ({ user }) => (
            <a href={context.href(`/users/${encodeURIComponent(user.id)}`)}>{user.display_name || "Unnamed user"}</a>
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
    );
    return { title: "Users", body: [<SearchForm fields={fields} />, results] };
  },
};
