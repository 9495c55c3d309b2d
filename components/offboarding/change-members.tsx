import Link from "next/link";
import type { ReactNode } from "react";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { describePeople } from "../../lib/identity/users/people.ts";
import { Role } from "../../lib/input/fields.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { isStepDown } from "../../lib/tenancy/memberships/change-role.ts";
import type { Holdings } from "../../lib/tenancy/memberships/holdings.ts";
import type { Membership } from "../../lib/tenancy/rows/membership-rows.ts";
import { isAdminRole } from "../../lib/tenancy/rows/role-rank.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import type { Host } from "../screen/screen.ts";
import { capitalised, orgName, personName } from "../screen/wording.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { HeldObjects, Receiver, sumOf } from "./holdings.tsx";

export interface ChangeMembersProps extends Host {
  own: OrgMembership;
  /** As the URL has them, unchecked: "remove", "leave" or a role, and membership ids. */
  change: string;
  memIds: string[];
  /** The same list without the dialog. */
  closeTo: string;
}

export const mostChanged = 100;

interface Person {
  membership: Membership;
  name: string;
  /** Absent where the change takes nothing away. */
  holdings: Holdings | undefined;
}

/** Shows what people hold before they are removed or demoted, or leave, and asks who gets it. */
export async function ChangeMembers({ own, change, memIds, closeTo, ...host }: ChangeMembersProps): Promise<ReactNode> {
  const { action, t, closed } = host;
  const role = Role.safeParse(change).data;
  const operation = role ? "changeRole" : { remove: "adminRemove", leave: "selfLeave" }[change];
  if (typeof operation !== "string" || closed.includes(operation)) return null;
  const isLeaving = change === "leave";
  if (!isLeaving && !isAdminRole(own.membership.role)) return null;

  const asked = isLeaving ? [own.membership.id] : [...new Set(memIds)].slice(0, mostChanged);
  const people = await readPeople(host, own.org.id, asked, role);
  const [first] = people;
  const isOne = asked.length <= 1;
  // One person's dialog closes once it is done. That of several stays, with a result for each.
  if (isOne && !first) return null;

  const words = {
    org: orgName(t, own.org),
    name: first?.name ?? "",
    count: asked.length,
    role: capitalised(t, change),
  };
  const wording = isLeaving
    ? {
        title: t("Leave {org}?", words),
        confirm: t("Leave organization"),
        lead: t("You lose access at once, and need a new invitation to come back."),
      }
    : role
      ? {
          title: isOne
            ? t("Change the role of {name} to {role}?", words)
            : t("Change {count} members to {role}", words),
          confirm: isOne ? t("Change role") : t("Change roles"),
          lead: t("A new role does not change what someone holds in their own name."),
        }
      : {
          title: isOne ? t("Remove {name}?", words) : t("Remove {count} members", words),
          confirm: isOne ? t("Remove member") : t("Remove members"),
          lead: t("They lose access to {org} at once.", words),
        };
  const givers = people.flatMap(({ membership: { usrId }, holdings }) => (holdings ? [{ usrId, holdings }] : []));
  const all = givers.map(({ holdings }) => holdings);
  const [total, shared] = [sumOf(all, "total"), sumOf(all, "shared")];

  return (
    <Dialog id="ft-change-members" title={wording.title} closeTo={closeTo}>
      <Form
        action={action}
        hidden={{ intent: "changeMembers", org_id: own.org.id, change, several: isOne ? null : "yes" }}
      >
        {people.map(({ membership: { id } }) => (
          <input key={id} type="hidden" name="mem_id" value={id} />
        ))}
        {first && <p className="ft-muted">{wording.lead}</p>}
        {!isOne && first && <Several t={t} people={people} />}
        {isOne && first?.holdings && total > 0 && (
          <div className="ft-field">
            <strong>
              {isLeaving
                ? t("What you manage ({count})", { count: total })
                : t("What they manage ({count})", { count: total })}
            </strong>
            <HeldObjects {...host} holdings={first.holdings} />
          </div>
        )}
        {role && shared > 0 && (
          <p className="ft-muted">
            {t("They also keep what is shared with them by name ({count}).", { count: shared })}
          </p>
        )}
        {total > 0 && (
          <Receiver
            {...host}
            {...{ own, givers }}
            isOffboarding
            keepLabel={role ? t("Let them keep it") : t("Hand nothing over")}
            keepHint={role ? undefined : t("What nobody else manages is then left for an owner to take over.")}
          />
        )}
        <div className="ft-actions">
          <Link className="ft-button" href={closeTo} scroll={false}>
            {first ? t("Cancel") : t("Done")}
          </Link>
          {first && <SubmitButton tone={role ? "primary" : "danger"}>{wording.confirm}</SubmitButton>}
        </div>
      </Form>
    </Dialog>
  );
}

function Several({ t, people }: Pick<Host, "t"> & { people: Person[] }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard.
    <ul className="ft-results" tabIndex={0}>
      {people.map(({ membership, name, holdings }) => (
        <li key={membership.id}>
          <span>{name}</span>{" "}
          <span className="ft-hint">{holdings?.total ? t("Manages {count}", { count: holdings.total }) : null}</span>
        </li>
      ))}
    </ul>
  );
}

/** Leaves out an id that is of no current membership, as is every one that has been changed. */
async function readPeople(
  { runtime, api, t, closed }: Host,
  orgId: string,
  memIds: string[],
  role: Role | undefined,
): Promise<Person[]> {
  const found: Omit<Person, "name">[] = [];
  for (const memId of memIds) {
    const membership = await api.getMembership({ orgId, memId }).catch(refusedAsNull);
    if (!membership || membership.status === "revoked" || membership.role === role) continue;
    const loses = (!role || isStepDown(membership.role, role)) && !closed.includes("getHoldings");
    found.push({ membership, holdings: loses ? await api.getHoldings({ orgId, memId }) : undefined });
  }
  const names = await withContext(runtime, (context) =>
    describePeople(
      context,
      found.map(({ membership }) => membership.usrId),
    ),
  );
  return found.map((person) => ({ ...person, name: personName(t, names.get(person.membership.usrId)) }));
}
