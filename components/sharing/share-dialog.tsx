import Link from "next/link";
import type { ReactNode } from "react";
import { check } from "../../lib/authorization/engine/check.ts";
import { everyone, type ObjectRef, type TupleKey, userSubject, visitor } from "../../lib/authorization/model/names.ts";
import { managing } from "../../lib/authorization/tuples/entitlement.ts";
import { isOutsider } from "../../lib/authorization/tuples/org-of-object.ts";
import type { Tuple } from "../../lib/authorization/tuples/tuple-rows.ts";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { currentUser, requireOrg, visitorCan } from "../../lib/next/visitor.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import { rich } from "../screen/rich.tsx";
import type { Host } from "../screen/screen.ts";
import { capitalised, orgName } from "../screen/wording.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { Avatar, RowText, Section } from "../ui/layout.tsx";
import { type Directory, directoryOf, subjectKey } from "./org-directory.ts";
import { ShareLinks } from "./share-links.tsx";

export interface ShareDialogProps<Type extends string = string, Relation extends string = string> {
  type: Type;
  id: string;
  /** The slug or id of the org whose people and groups are offered. */
  org: string;
  /** Who counts as having access. Default: `view`. */
  relation?: Relation;
  /** What can be granted, least first; visibility and links grant the first. Default: `viewer` and `editor`. */
  roles?: Relation[];
  /** Your page for links, which is opened as `linkPath?token=…`. Without it, no links are offered. */
  linkPath?: string;
  /** Where anyone can read it once it is public. */
  publicPath?: string;
  /** What to call the types that access is inherited from, such as `{ proj: "project" }`. */
  typeNames?: Record<string, string>;
}

const peopleShown = 25;

const durations = (t: Translate) => [
  { value: "", label: t("Until removed") },
  { value: "1", label: t("For a day") },
  { value: "7", label: t("For a week") },
  { value: "30", label: t("For 30 days") },
];

/** A button and its dialog, for those who manage the object. Others get nothing. */
export async function ShareDialog(host: Host, props: ShareDialogProps): Promise<ReactNode> {
  const { runtime, api, action, t } = host;
  const { roles = ["viewer", "editor"], linkPath } = props;
  const object = { objectType: props.type, objectId: props.id };
  const user = await currentUser(runtime);
  if (!user || !(await visitorCan(runtime, managing, props.type, props.id))) return null;

  const { org } = await requireOrg(runtime, props.org);
  const [directory, { visibility }] = await Promise.all([
    directoryOf(host, org.id),
    api.getVisibility({ ...object, relation: roles[0] }),
  ]);
  const dialogId = `ft-share-${props.type}-${encodeURIComponent(props.id)}`;
  const hidden = { object_type: props.type, object_id: props.id, org_id: org.id };
  const visibilities = [
    { value: "private", label: t("Only those listed above") },
    { value: "org", label: t("Everyone in {org}", { org: orgName(t, org) }) },
    ...(props.publicPath || visibility === "public" ? [{ value: "public", label: t("Anyone, even signed out") }] : []),
  ];
  return (
    <div className="ft">
      <button type="button" className="ft-button" popoverTarget={dialogId}>
        {t("Share")}
      </button>
      <div id={dialogId} popover="auto" role="dialog" aria-label={t("Share")} className="ft-dialog" data-size="wide">
        <div className="ft-title-row">
          <h2>{t("Share")}</h2>
          <button
            type="button"
            className="ft-button"
            data-tone="quiet"
            popoverTarget={dialogId}
            popoverTargetAction="hide"
          >
            {t("Done")}
          </button>
        </div>
        <Form
          action={action}
          hidden={{ intent: "grant", ...hidden, roles: roles.join(" ") }}
          className="ft-form ft-across"
        >
          <Field
            label={t("Person or group")}
            name="subject"
            options={[
              { value: "", label: t("Choose…") },
              ...directory.options(new Set([subjectKey(userSubject(user.id))])),
            ]}
            required
          />
          <Field
            label={t("Role")}
            name="relation"
            options={roles.map((value) => ({ value, label: capitalised(t, value) }))}
          />
          <Field label={t("Access lasts")} name="days" options={durations(t)} />
          <SubmitButton>{t("Add")}</SubmitButton>
        </Form>
        <WhoHasAccess {...host} object={object} directory={directory} props={{ ...props, roles }} />
        <Form
          action={action}
          hidden={{ intent: "setVisibility", ...hidden, relation: roles[0] }}
          className="ft-form ft-across"
        >
          <Field
            key={visibility}
            label={t("Visibility")}
            name="visibility"
            options={visibilities}
            defaultValue={visibility}
          />
          <SubmitButton tone="plain">{t("Set visibility")}</SubmitButton>
        </Form>
        {visibility === "public" && props.publicPath && (
          <p>
            {rich(t("Anyone can read it on its {link}."), {
              link: <Link href={props.publicPath}>{t("public page")}</Link>,
            })}
          </p>
        )}
        {linkPath && (
          <ShareLinks {...host} object={object} hidden={{ ...hidden, relation: roles[0], link_path: linkPath }} />
        )}
      </div>
    </div>
  );
}

interface WhoProps extends Host {
  object: ObjectRef;
  directory: Directory;
  props: ShareDialogProps & { roles: string[] };
}

async function WhoHasAccess({ runtime, api, action, t, object, directory, props }: WhoProps): Promise<ReactNode> {
  const asked = { ...object, relation: props.relation ?? "view", subjectType: "usr" };
  const [holders, ...granted] = await Promise.all([
    // Past a limit the grants are still shown, since removing one is the cure.
    api.listSubjects({ ...asked, limit: peopleShown }).catch(refusedAsNull),
    ...props.roles.map((relation) => api.listTuplesByObject({ ...object, relation, limit: 200 })),
  ]);
  const grants = listedGrants(
    granted.flatMap(({ data }) => data),
    props.roles[0],
  );
  const idle = await idleGrants(runtime, grants);
  const others = await Promise.all(
    (holders?.data ?? [])
      .filter((subjectId) => subjectId !== everyone && !grants.some((grant) => grant.subjectId === subjectId))
      .map(async (subjectId) => ({
        subjectId,
        ...(await api.explain({ ...asked, subjectId })),
      })),
  );
  const nameOf = (key: string): string =>
    directory.names.get(key) ??
    (key === subjectKey(visitor)
      ? t("Anyone, even signed out")
      : key.endsWith(` ${everyone}`)
        ? t("Everyone")
        : key.startsWith("org ")
          ? t("An organization")
          : t("Someone outside the organization"));

  return (
    <Section title={t("Who has access")}>
      <ul className="ft-list">
        {others.map(({ subjectId, path }) => (
          <li key={subjectId} className="ft-row">
            <Avatar name={nameOf(`usr ${subjectId}`)} />
            <RowText
              title={nameOf(`usr ${subjectId}`)}
              detail={describePath(t, path, directory, props.typeNames ?? {})}
            />
          </li>
        ))}
        {grants.map((grant) => {
          const name = nameOf(subjectKey(grant));
          const role = capitalised(t, grant.relation);
          const access = grant.subjectRelation ? t("{role} · group", { role }) : role;
          const held = grant.source
            ? t("{access} · cannot be changed here", { access })
            : grant.expiresAt
              ? rich(t("{access} · until {time}"), { access, time: grant.expiresAt })
              : access;
          return (
            <li key={grant.id} className="ft-row">
              <Avatar name={name} shape={grant.subjectRelation ? "group" : "round"} />
              <RowText
                title={name}
                detail={idle.has(grant) ? t("No access · {role} only while an active member", { role }) : held}
              />
              {!grant.source && (
                <ConfirmButton
                  label={t("Remove")}
                  spokenLabel={t("Remove {name}", { name })}
                  id={grant.id}
                  action={action}
                  hidden={{ intent: "withdraw", tup_id: grant.id }}
                  title={t("Remove {name}?", { name })}
                  confirmLabel={t("Remove access")}
                >
                  <p>{t("They keep only what they have in another way.")}</p>
                </ConfirmButton>
              )}
            </li>
          );
        })}
      </ul>
      {(holders?.page.nextCursor !== null || granted.some(({ page }) => page.nextCursor)) && (
        <p className="ft-muted">{t("More people have access than are shown here.")}</p>
      )}
    </Section>
  );
}

/** Stored grants of the least role that are for many show as the visibility. It knows nothing of those that rows give. */
function listedGrants(tuples: Tuple[], leastRole: string | undefined): Tuple[] {
  const isForVisitors = (relation: string): boolean =>
    tuples.some((tuple) => tuple.source && tuple.relation === relation && subjectKey(tuple) === subjectKey(visitor));
  return tuples.filter(({ subjectType, subjectId, relation, source }) => {
    // A row that is open to anyone gives two tuples, and the visitors' says it all.
    if (source) return !(subjectType === "usr" && subjectId === everyone && isForVisitors(relation));
    return relation !== leastRole || (subjectType !== "org" && subjectId !== everyone);
  });
}

/** The grants that count for nothing, since their holder is no active member of the object's org. */
function idleGrants(runtime: Host["runtime"], grants: Tuple[]): Promise<Set<Tuple>> {
  return withContext(runtime, async (context) => {
    const isIdle = async ({ subjectType, subjectId, relation, objectType, objectId }: Tuple): Promise<boolean> =>
      context.settings.tables.has(objectType) &&
      subjectType === "usr" &&
      subjectId !== everyone &&
      // The checks leave as one statement, so only those who are denied cost one each.
      !(await check(context, { subjectType, subjectId, relations: [relation], objectType, objectId })) &&
      isOutsider(context, subjectId, { objectType, objectId });
    const answers = await Promise.all(grants.map(isIdle));
    return new Set(grants.filter((_, index) => answers[index]));
  });
}

/** The last tuple names the person, and those before it are the way there. */
function describePath(t: Translate, path: TupleKey[], { names }: Directory, typeNames: Record<string, string>): string {
  const [first, last] = [path[0], path.at(-1)];
  if (!first || !last) return "";
  if (last.subjectId === everyone) return t("Open to everyone");
  if (first === last) return capitalised(t, last.relation);
  const group = names.get(`${last.objectType} ${last.objectId}`);
  const noun = (type: string): string => typeNames[type] ?? (type === "org" ? t("organization") : type);
  const held = group
    ? t("In the group {group}", { group })
    : t("{role} of the {type}", { role: capitalised(t, last.relation), type: noun(last.objectType) });
  return first.subjectRelation || first.subjectType === last.objectType
    ? held
    : t("{access}, through the {type}", { access: held, type: noun(first.subjectType) });
}
