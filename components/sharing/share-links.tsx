import type { ReactNode } from "react";
import type { ObjectRef } from "../../lib/authorization/model/names.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";
import { amongAll, byAge, firstThousand, listView } from "../screen/list-view.ts";
import { rich } from "../screen/rich.tsx";
import type { Host } from "../screen/screen.ts";
import { ConfirmButton } from "../ui/confirm.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { RowText, Section } from "../ui/layout.tsx";
import { PagedList } from "../ui/paged-list.tsx";

const lifetimes = (t: Translate) => [
  { value: "1", label: t("For a day") },
  { value: "7", label: t("For a week") },
  { value: "30", label: t("For 30 days") },
  { value: "7 once", label: t("Once, within a week") },
];

interface Props extends Host {
  object: ObjectRef;
  hidden: Record<string, string | undefined>;
}

export async function ShareLinks({ api, action, t, closed, searchParams, object, hidden }: Props): Promise<ReactNode> {
  if (closed.includes("listShares")) return null;
  const { items, isWhole } = await firstThousand((page) => api.listShares({ ...object, ...page, status: "active" }));
  const titleOf = ({ singleUse }: { singleUse: boolean }): string => (singleUse ? t("Single-use link") : t("Link"));
  const list = await listView(
    await searchParams(),
    { name: "links", orders: byAge(t) },
    amongAll(items, titleOf, isWhole),
  );
  return (
    <Section title={t("Links")} description={t("Whoever has a link needs no account.")}>
      <PagedList list={list} empty="">
        {list.data.map(({ id, singleUse, expiresAt }) => (
          <li key={id} className="ft-row">
            <RowText title={titleOf({ singleUse })} detail={rich(t("Expires {time}"), { time: expiresAt })} />
            <ConfirmButton
              label={t("Revoke")}
              id={id}
              action={action}
              hidden={{ intent: "revokeLink", shr_id: id }}
              title={t("Revoke this link?")}
              confirmLabel={t("Revoke link")}
            >
              <p>{t("It stops working for everyone who has it.")}</p>
            </ConfirmButton>
          </li>
        ))}
      </PagedList>
      <Form action={action} hidden={{ intent: "createLink", ...hidden }} className="ft-form ft-across">
        <Field label={t("New link works")} name="lifetime" options={lifetimes(t)} defaultValue="7" />
        <SubmitButton tone="plain">{t("Create link")}</SubmitButton>
      </Form>
    </Section>
  );
}
