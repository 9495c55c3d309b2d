/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import { ifServed } from "../api/backend.ts";
import { type Listing, listOf, loadList, mapRows } from "../api/load-list.ts";
import { prefixedId } from "../api/names.ts";
import type { FoundUser, User } from "../api/resources.ts";
import { Badge, Time } from "../ui/display.tsx";
import { SearchForm, statusFilter } from "../ui/forms.tsx";
import { List, orderField } from "../ui/list.tsx";
import type { AdminPage, Fields, PageContext } from "../ui/page.ts";

async function findUsers(context: PageContext): Promise<Listing<FoundUser> | undefined> {
  const { backend, query } = context;
  const fields = { query: query("q"), status: query("status") };
  if (backend.offers("POST /users/search")) return loadList(context, { route: "POST /users/search", fields });
  const id = prefixedId("usr", fields.query ?? "");
  if (/^usr_[0-9a-f]{32}$/.test(id)) {
    const user = await backend.callIfServed<User>("GET /users/{id}", { id });
    return listOf(user ? [{ user }] : []);
  }
  const listed = await ifServed(loadList<User>(context, { route: "GET /users", fields }));
  return listed && mapRows(listed, (user) => ({ user }));
}

export const users: AdminPage = {
  path: "/users",
  async view(context) {
    const found = await findUsers(context);
    const seesMore = context.backend.offers("POST /users/search");
    const fields: Fields = [
      { label: seesMore ? "Name, address or id" : "Address or id", name: "q", type: "search" },
      statusFilter,
      ...orderField(found?.orders ?? []),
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
          [seesMore ? "Address" : "Id"]: ({ user, email, email_verified, suspended_email }) =>
            email ? (
              [email, email_verified === false && <span class="muted"> · unverified</span>]
            ) : suspended_email ? (
              [suspended_email, <span class="muted"> · suspended</span>]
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
