import type { ReactNode } from "react";
import { invalidField } from "../../lib/errors/flametrench-error.ts";
import { PeopleTypeAhead } from "../ui/people-type-ahead.tsx";
import type { Host } from "./screen.ts";
import type { Submission } from "./submission.ts";

interface PersonPickerProps extends Pick<Host, "runtime"> {
  orgId: string;
  name: string;
  label: string;
  hint?: string;
  required?: boolean;
  withGroups?: boolean;
  defaultValue?: string | undefined;
  defaultChoice?: string | undefined;
  /** Who is not offered, each as `usr usr_…` or `grp id`. */
  except?: string[];
}

/** A type-ahead over an org's people, for a `Form`. Its intent reads it with `pickedPerson` or `pickedSubject`. */
export function PersonPicker(props: PersonPickerProps): ReactNode {
  const { runtime, orgId, name, label, hint, required, withGroups = false, except = [], ...start } = props;
  const { basePath, apiPath } = runtime.settings;
  const orgUrl = `${basePath}${apiPath}/orgs/${orgId}`;
  return <PeopleTypeAhead {...{ orgUrl, name, label, hint, required, withGroups, except }} {...start} />;
}

interface Picked {
  subjectType: string;
  subjectId: string;
}

const plain = (text: string | null): string | undefined =>
  text?.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase();

/** What was chosen, or else the one person or group whose whole name or address was typed. A part is never guessed from. */
export async function pickedSubject(
  { api, field }: Submission,
  name: string,
  orgId: string,
  { withGroups } = { withGroups: true },
): Promise<Picked> {
  const [subjectType = "", subjectId] = field(`${name}_choice`).split(" ");
  if (subjectId) return { subjectType, subjectId };

  const typed = plain(field(name));
  if (!typed) throw invalidField(name, "Choose someone.");
  const search = { orgId, query: typed.slice(0, 320), limit: 200 };
  const people = await api.listPeople(search);
  const groups = withGroups ? (await api.listGroups(search)).data : [];
  const idOf = ({ membership }: (typeof people.data)[number]): Picked => ({
    subjectType: "usr",
    subjectId: membership.usrId,
  });
  const [only, another] = [
    ...people.data.filter(({ email, displayName }) => plain(email) === typed || plain(displayName) === typed).map(idOf),
    ...groups.filter((group) => plain(group.name) === typed).map(({ id }) => ({ subjectType: "grp", subjectId: id })),
  ];
  if (another || people.page.nextCursor)
    throw invalidField(name, "Several have this name. Choose one from the list, or type an address.");
  if (!only) throw invalidField(name, "Nobody here has this name or address. Choose from the list, or type it whole.");
  return only;
}

/** Gives the user's id. */
export async function pickedPerson(submission: Submission, name: string, orgId: string): Promise<string> {
  return (await pickedSubject(submission, name, orgId, { withGroups: false })).subjectId;
}
