import Link from "next/link";
import { Fragment, type ReactNode } from "react";
import { refusedAsNull } from "../../lib/errors/flametrench-error.ts";
import type { SignInMethod } from "../../lib/identity/credentials/own-credentials.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { currentPath } from "../../lib/next/navigation.ts";
import { withOrg } from "../../lib/platform/settings/links.ts";
import { orgsOwnedAlone } from "../../lib/tenancy/memberships/owned-alone.ts";
import type { Org } from "../../lib/tenancy/rows/org-rows.ts";
import { orgsOfUser } from "../../lib/tenancy/rows/user-orgs.ts";
import { HeldObjects, Receiver } from "../offboarding/holdings.tsx";
import { currentPasswordInput } from "../screen/inputs.ts";
import { entriesOf } from "../screen/list-view.ts";
import type { HostWithUser } from "../screen/screen.ts";
import { orgName } from "../screen/wording.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { RowText, Section } from "../ui/layout.tsx";
import { QueryForm } from "../ui/query-form.tsx";

type Props = HostWithUser & { methods: SignInMethod[] };

const dialogId = "ft-delete-account";

export async function AccountDeletion(props: Props): Promise<ReactNode> {
  const { t, closed } = props;
  if (closed.includes("eraseUser")) return null;
  // The URL opens the dialog, so that what it shows is read only then. Without the middleware a section cannot see the URL.
  const followsUrl = (await currentPath()) !== null;
  const params = await props.searchParams();
  const keep = entriesOf(params).filter(([name]) => name !== "delete");
  const button = (
    <button
      type={followsUrl ? "submit" : "button"}
      className="ft-button"
      data-tone="warning"
      popoverTarget={followsUrl ? undefined : dialogId}
    >
      {t("Delete")}
    </button>
  );
  return (
    <Section title={t("Danger zone")}>
      <div className="ft-list ft-row">
        <RowText
          title={t("Delete your account")}
          detail={t("You leave every organization, and your personal data is erased. This cannot be undone.")}
        />
        {followsUrl ? (
          <QueryForm className="ft-inline" keep={[...keep, ["delete", "account"]]}>
            {button}
          </QueryForm>
        ) : (
          button
        )}
      </div>
      {(!followsUrl || params.delete) &&
        (await DeletionDialog(props, followsUrl ? `?${new URLSearchParams(keep)}` : undefined))}
    </Section>
  );
}

async function DeletionDialog({ methods, user, ...host }: Props, closeTo: string | undefined): Promise<ReactNode> {
  const { runtime, action, t } = host;
  const ownedAlone = await withContext(runtime, (context) => orgsOwnedAlone(context, user.id));
  const cancel = closeTo ? (
    <Link className="ft-button" href={closeTo} scroll={false}>
      {t("Cancel")}
    </Link>
  ) : (
    <button type="button" className="ft-button" popoverTarget={dialogId} popoverTargetAction="hide">
      {t("Cancel")}
    </button>
  );
  if (ownedAlone.length > 0)
    return (
      <Dialog id={dialogId} title={t("Your account cannot be deleted yet")} closeTo={closeTo}>
        <p>{t("You are the only owner of these organizations. Make someone else an owner of each, or delete it.")}</p>
        <OwnedAlone {...host} orgs={ownedAlone} />
        <div className="ft-actions">{cancel}</div>
      </Dialog>
    );
  return (
    <Dialog id={dialogId} title={t("Delete your account?")} closeTo={closeTo}>
      <Form action={action} hidden={{ intent: "deleteAccount", usr_id: user.id }}>
        <p className="ft-muted">
          {t("You leave every organization, and your personal data is erased. This cannot be undone.")}
        </p>
        {await holdingsByOrg({ ...host, user })}
        {methods.some(({ kind }) => kind === "password") && (
          <Field label={t("Your password")} {...currentPasswordInput} />
        )}
        <div className="ft-actions">
          {cancel}
          <SubmitButton tone="danger">{t("Delete account")}</SubmitButton>
        </div>
      </Form>
    </Dialog>
  );
}

function OwnedAlone({
  runtime,
  t,
  closed,
  orgs,
}: Pick<Props, "runtime" | "t" | "closed"> & { orgs: Org[] }): ReactNode {
  const { members, orgSettings } = runtime.settings.paths;
  return (
    <ul className="ft-list">
      {orgs.map((org) => (
        <li key={org.id} className="ft-row">
          <RowText
            title={orgName(t, org)}
            detail={
              <>
                <Link href={withOrg(members, org)} prefetch={false}>
                  {t("Transfer ownership")}
                </Link>
                {!closed.includes("revokeOrg") && (
                  <>
                    {" · "}
                    <Link href={withOrg(orgSettings, org)} prefetch={false}>
                      {t("Delete organization")}
                    </Link>
                  </>
                )}
              </>
            }
          />
        </li>
      ))}
    </ul>
  );
}

async function holdingsByOrg({ user, ...host }: HostWithUser): Promise<ReactNode[]> {
  const { runtime, api, t, closed } = host;
  const joined = closed.includes("getHoldings")
    ? []
    : await withContext(runtime, (context) => orgsOfUser(context, user.id));
  const parts: ReactNode[] = [];
  for (const own of joined) {
    const org = orgName(t, own.org);
    const holdings = await api.getHoldings({ orgId: own.org.id, memId: own.membership.id }).catch(refusedAsNull);
    if (holdings?.total === 0) continue;
    parts.push(
      holdings ? (
        <Fragment key={own.org.id}>
          <input type="hidden" name="org_id" value={own.org.id} />
          <div className="ft-field">
            <strong>{t("What you manage in {org} ({count})", { org, count: holdings.total })}</strong>
            <HeldObjects {...host} holdings={holdings} />
          </div>
          <Receiver
            {...host}
            own={own}
            givers={[{ usrId: user.id, holdings }]}
            isOffboarding
            label={t("Hand over in {org} to", { org })}
            keepLabel={t("Hand nothing over in {org}", { org })}
          />
        </Fragment>
      ) : (
        <p key={own.org.id} className="ft-alert">
          {t("You cannot enter {org} at present, so nothing there is handed over.", { org })}
        </p>
      ),
    );
  }
  return parts;
}
