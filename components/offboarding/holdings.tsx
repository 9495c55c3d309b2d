import type { ReactNode } from "react";
import type { Holdings } from "../../lib/tenancy/memberships/holdings.ts";
import type { Member } from "../../lib/tenancy/memberships/people.ts";
import type { OrgMembership } from "../../lib/tenancy/rows/user-orgs.ts";
import { objectName, typeTitle } from "../screen/object-name.ts";
import { PersonPicker, pickedPerson } from "../screen/person-picker.tsx";
import type { Host } from "../screen/screen.ts";
import type { Submission } from "../screen/submission.ts";
import { capitalised, personName } from "../screen/wording.ts";
import { Checkbox } from "../ui/form.tsx";

const examplesShown = 5;

export const sumOf = (all: Holdings[], count: Exclude<keyof Holdings, "examples">): number =>
  all.reduce((sum, holdings) => sum + holdings[count], 0);

/** What one person manages: a few by name, and the rest as numbers. */
export function HeldObjects({ holdings, ...host }: Host & { holdings: Holdings }): ReactNode {
  const { t } = host;
  const shown = holdings.examples.slice(0, examplesShown);
  const more = holdings.total - holdings.hidden - shown.length;
  return (
    <ul className="ft-results">
      {shown.map((object) => (
        <li key={`${object.objectType} ${object.objectId}`}>
          <span>{objectName(host, object)}</span>{" "}
          <span className="ft-hint">
            {typeTitle(host, object.objectType)} · {capitalised(t, object.relation)}
          </span>
        </li>
      ))}
      {more > 0 && <li className="ft-hint">{t("And {count} more", { count: more })}</li>}
      {holdings.hidden > 0 && (
        <li className="ft-hint">{t("{count} that you cannot see", { count: holdings.hidden })}</li>
      )}
    </ul>
  );
}

interface ReceiverProps extends Host {
  own: OrgMembership;
  /** Those who hand over, and what each holds. */
  givers: { usrId: string; holdings: Holdings }[];
  /** Names the choice to hand nothing over. Without it there is none. */
  keepLabel?: string;
  keepHint?: string | undefined;
  /** Whether private objects can move: see `mayMovePrivate`. */
  isOffboarding: boolean;
  label?: string;
}

const fieldsOf = (orgId: string) => ({
  picked: `receiver.${orgId}`,
  fallback: `fallback.${orgId}`,
  keep: `keep.${orgId}`,
});

/** Asks who gets it, and says what will not move. An owner does unless someone is named, so that nothing is dropped by haste. */
export async function Receiver({
  own,
  givers,
  keepLabel,
  keepHint,
  isOffboarding,
  label,
  ...host
}: ReceiverProps): Promise<ReactNode> {
  const { runtime, t } = host;
  const all = givers.map(({ holdings }) => holdings);
  const [fixed, unmanaged] = [sumOf(all, "fixed"), sumOf(all, "private")];
  const cannotMove = fixed > 0 && (
    <p className="ft-alert">
      {t("{count} cannot be handed over here, because the app keeps its own record of who holds what.", {
        count: fixed,
      })}
    </p>
  );
  if (sumOf(all, "total") === fixed) return cannotMove;

  const orgId = own.org.id;
  const fields = fieldsOf(orgId);
  const usrIds = givers.map(({ usrId }) => usrId);
  const owner = await fallbackOwner(host, own, usrIds);
  const privateNote = !isOffboarding
    ? t("What you do not manage yourself ({count}) stays with them. It moves only with a removal or a demotion.", {
        count: unmanaged,
      })
    : own.membership.role === "owner"
      ? t(
          "This includes what you do not manage yourself ({count}). The receiver will be able to open it. The audit trail records that, and the member is told by mail.",
          { count: unmanaged },
        )
      : t(
          "What you do not manage yourself ({count}) goes only to an owner. If you name anyone else, it does not move.",
          { count: unmanaged },
        );
  const hint =
    owner?.membership.id === own.membership.id
      ? t("If you name nobody, it goes to you.")
      : owner && t("If you name nobody, it goes to {name}.", { name: personName(t, owner) });
  return (
    <div className="ft-stack ft-receiver">
      {cannotMove}
      <input type="hidden" name={fields.fallback} value={owner?.membership.usrId ?? ""} />
      <PersonPicker
        runtime={runtime}
        orgId={orgId}
        name={fields.picked}
        label={label ?? t("Hand over to")}
        hint={hint}
        except={usrIds.map((usrId) => `usr ${usrId}`)}
      />
      {unmanaged > 0 && <p className="ft-hint">{privateNote}</p>}
      {usrIds.includes(own.membership.usrId) && (
        <p className="ft-hint">{t("The receiver can open all of it, also what is private.")}</p>
      )}
      {keepLabel && <Checkbox name={fields.keep} label={keepLabel} hint={keepHint} />}
    </div>
  );
}

async function fallbackOwner({ api, closed }: Host, own: OrgMembership, givers: string[]): Promise<Member | undefined> {
  const mayReceive = ({ membership: { role, status, usrId } }: Pick<Member, "membership">): boolean =>
    role === "owner" && status === "active" && !givers.includes(usrId);
  if (mayReceive(own)) return { membership: own.membership, displayName: null, email: null };
  if (closed.includes("listPeople")) return undefined;
  return (await api.listPeople({ orgId: own.org.id, role: "owner" })).data.find(mayReceive);
}

/** Whom the fields of `Receiver` name. Undefined where the form has none, or nothing is to be handed over. */
export async function chosenReceiver(submission: Submission, orgId: string): Promise<string | undefined> {
  const { form, field } = submission;
  const { picked, fallback, keep } = fieldsOf(orgId);
  if (!form.has(picked) || field(keep)) return undefined;
  return (!field(picked).trim() && field(fallback)) || pickedPerson(submission, picked, orgId);
}
