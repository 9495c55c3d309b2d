import type { ReactNode } from "react";
import type { AuditEvent } from "../../lib/audit/list-events.ts";
import { ownId } from "../../lib/authorization/model/names.ts";
import { isValidId } from "../../lib/ids/codec.ts";
import { english, type Translate } from "../../lib/platform/wording/strings.ts";
import { rich } from "../screen/rich.tsx";

const sentences: Record<string, string> = {
  "tenancy.org.create": english("{actor} created the organization"),
  "tenancy.org.update_fields": english("{actor} changed the organization's details"),
  "tenancy.org.update": english("{actor} set the name to “{name}” and the slug to “{slug}”"),
  "tenancy.org.set_mfa_policy": english("{actor} made a second factor required"),
  "tenancy.org.suspend": english("{actor} suspended the organization"),
  "tenancy.org.reinstate": english("{actor} reinstated the organization"),
  "tenancy.org.transfer": english("{actor} transferred ownership to {person}"),
  "tenancy.member.add": english("{actor} added {person} as {role}"),
  "tenancy.member.change_role": english("{actor} changed {person} from {previousRole} to {role}"),
  "tenancy.member.suspend": english("{actor} suspended {person}"),
  "tenancy.member.reinstate": english("{actor} reinstated {person}"),
  "tenancy.member.remove": english("{actor} removed {person}"),
  "tenancy.member.leave": english("{actor} ended the membership of {person}"),
  "tenancy.invitation.create": english("{actor} invited {identifier} as {role}"),
  "tenancy.invitation.resend": english("{actor} resent the invitation to {identifier}"),
  "tenancy.invitation.accept": english("{actor} accepted the invitation to {identifier}"),
  "tenancy.invitation.decline": english("{actor} declined the invitation to {identifier}"),
  "tenancy.invitation.revoke": english("{actor} revoked the invitation to {identifier}"),
  "tenancy.group.create": english("{actor} created the group {name}"),
  "tenancy.group.update": english("{actor} renamed a group to {name}"),
  "tenancy.group.delete": english("{actor} deleted the group {name}"),
  "tenancy.group.add_member": english("{actor} added {subject} to the group {name}"),
  "tenancy.group.remove_member": english("{actor} removed {subject} from the group {name}"),
  "authz.visibility.set": english("{actor} set the visibility of {object} to {visibility}"),
  "authz.share.create": english("{actor} made a link to {object}"),
  "authz.share.revoke": english("{actor} revoked a link to {object}"),
  "authz.tuple.delete_by_object": english("{actor} removed all {deleted} grants on an object"),
  "authz.tuple.create": english("{actor} made {subject} {relation} of {object}"),
  "authz.tuple.delete": english("{actor} removed {subject} as {relation} of {object}"),
};

const aboutOneself: Record<string, string> = {
  "tenancy.member.add": english("{actor} joined as {role}"),
  "tenancy.member.leave": english("{actor} left the organization"),
};

/** The user that an event is about, apart from its actor. */
export function personConcerned({ metadata }: AuditEvent): string | undefined {
  const usrId = String(metadata.usr_id);
  return isValidId(usrId, "usr") ? usrId : ownId("usr", String(metadata.subject_type), String(metadata.subject_id));
}

function sentenceOf(event: AuditEvent): string {
  const { action, metadata, outcome, actorUsrId } = event;
  if (!/^(identity|tenancy|authz)\./.test(action)) return english("{actor} did {action}");
  if (outcome !== "success") return english("{actor} was refused ({code})");
  if (action === "tenancy.org.set_mfa_policy" && !metadata.required)
    return english("{actor} made a second factor optional");
  const own = actorUsrId === personConcerned(event) ? aboutOneself[action] : undefined;
  return own ?? sentences[action] ?? english("{actor} did {action}");
}

/** What the actor did, as a sentence. */
export function describeEvent(t: Translate, event: AuditEvent, actor: ReactNode, person: string): ReactNode {
  const fact = (name: string): string => String(event.metadata[name] ?? "");
  const named = (end: string): string => `${fact(`${end}_type`)} ${fact(`${end}_id`).slice(0, 8)}`;
  const subject = fact("subject_type") === "usr" ? person : named("subject");
  return rich(t(sentenceOf(event)), {
    ...Object.fromEntries(["name", "slug", "identifier", "deleted", "code"].map((name) => [name, fact(name)])),
    ...Object.fromEntries(["role", "relation", "visibility"].map((name) => [name, fact(name) && t(fact(name))])),
    previousRole: fact("previous_role") && t(fact("previous_role")),
    subject: fact("subject_id") === "*" ? t("everyone") : subject,
    object: named("object"),
    action: event.action,
    actor,
    person,
  });
}
