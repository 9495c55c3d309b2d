/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { lookUpNames } from "../api/names.ts";
import type { Membership } from "../api/resources.ts";
import { Badge, ButtonLink, ResourceLink, Table, Time } from "../ui/display.tsx";
import type { AdminPage } from "../ui/page.ts";

const shownAtOnce = 50;

/** Each change of role left a membership that the next one `replaces`. */
export const roleHistory: AdminPage = {
  path: "/orgs/:org_id/members/:mem_id",
  async view(context) {
    const { org_id = "" } = context.params;
    const chain: Membership[] = [];
    let mem_id: string | null | undefined = context.params.mem_id;
    for (; mem_id && chain.length < shownAtOnce; mem_id = chain.at(-1)?.replaces)
      chain.push(await context.backend.call("GET /orgs/{org_id}/members/{mem_id}", { org_id, mem_id }));
    const users = chain.flatMap((each) => [each.usr_id, each.removed_by]);
    const names = await lookUpNames(context.backend, [org_id, ...users]);
    const named = (type: string, id = "") => <ResourceLink names={names} type={type} id={id} />;
    const body = (
      <>
        <Table
          rows={chain}
          empty=""
          columns={{
            Role: ({ role }) => role,
            From: ({ created_at }) => <Time at={created_at} />,
            Until: ({ status, updated_at }) =>
              status === "revoked" ? <Time at={updated_at} /> : <Badge>{status}</Badge>,
            "Removed by": ({ removed_by }) => removed_by && named("usr", removed_by),
          }}
        />
        <div class="buttons">
          {mem_id && (
            <ButtonLink href={context.href(`/orgs/${org_id}/members/${encodeURIComponent(mem_id)}`)}>
              Earlier
            </ButtonLink>
          )}
        </div>
      </>
    );
    return { title: "Role history", detail: [named("usr", chain[0]?.usr_id), " in ", named("org", org_id)], body };
  },
};
