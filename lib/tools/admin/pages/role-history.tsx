/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import { lookUpNames } from "../names.ts";
import type { AdminPage } from "../page.ts";
import type { Membership } from "../resources.ts";
import { Badge, ButtonLink, Heading, Named, Table, Time } from "../ui/display.tsx";

const shownAtOnce = 50;

/** Each change of role left a membership that the next one `replaces`. */
export const roleHistory: AdminPage = {
  path: "/orgs/:org_id/members/:mem_id",
  async view(visit) {
    const { org_id = "" } = visit.params;
    const chain: Membership[] = [];
    let mem_id: string | null | undefined = visit.params.mem_id;
    for (; mem_id && chain.length < shownAtOnce; mem_id = chain.at(-1)?.replaces)
      chain.push(await visit.backend.call("GET /orgs/{org_id}/members/{mem_id}", { org_id, mem_id }));
    const names = await lookUpNames(visit.backend, [
      org_id,
      ...chain.flatMap((each) => [each.usr_id, each.removed_by]),
    ]);
    const named = (type: string, id = "") => <Named visit={visit} names={names} type={type} id={id} />;
    const body = (
      <>
        <Heading title="Role history" detail={[named("usr", chain[0]?.usr_id), " in ", named("org", org_id)]} />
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
            <ButtonLink href={visit.href(`/orgs/${org_id}/members/${encodeURIComponent(mem_id)}`)}>Earlier</ButtonLink>
          )}
        </div>
      </>
    );
    return { title: "Role history", body };
  },
};
