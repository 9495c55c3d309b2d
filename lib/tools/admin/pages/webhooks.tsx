/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import type { Child } from "hono/jsx";
import { byAgeOrName, loadList } from "../api/load-list.ts";
import { Badge, Section, Time } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { List, Tabs } from "../ui/list.tsx";
import type { Fields } from "../ui/page.ts";
import {
  type AdminPage,
  callAction,
  deleteAction,
  type Outcome,
  type PageContext,
  type ReadField,
} from "../ui/page.ts";

interface Webhook {
  id: string;
  url: string;
  description: string | null;
  actions: string[];
  status: string;
}
interface Delivery {
  id: string;
  action: string;
  status: string;
  next_attempt_at: string | null;
  attempts: { at: string; status: number | null; problem: string | null }[];
}

const fieldsOf = (webhook?: Webhook): Fields => [
  { label: "Address", name: "url", type: "url", placeholder: "https://", required: true, value: webhook?.url },
  {
    label: "Actions",
    name: "actions",
    placeholder: "All, or such as tenancy.member",
    value: webhook?.actions.join(", "),
  },
  { label: "Description", name: "description", value: webhook?.description ?? "" },
];
const typed = (field: ReadField): Record<string, unknown> => ({
  url: field("url"),
  actions:
    field("actions")
      ?.split(/[\s,]+/)
      .filter(Boolean) ?? [],
  description: field("description") ?? null,
});
const shownOnce = ({ secret }: { secret: string }) => ({
  shownOnce: { label: "Its signing secret, which is not shown again", value: secret },
});

export const webhooks: AdminPage = {
  path: "/webhooks",
  async view(context) {
    const listed = await loadList<Webhook>(context, {
      route: "GET /webhooks",
      orders: byAgeOrName,
      whole: { idOf: ({ id }) => id, textOf: ({ url, description }) => `${url} ${description ?? ""}` },
    });
    const body = (
      <>
        <List
          of={listed}
          search="Find a webhook"
          empty="There are no webhooks yet."
          columns={{
            Address: ({ id, url }) => <a href={context.href(`/webhooks/${encodeURIComponent(id)}`)}>{url}</a>,
            Actions: ({ actions }) => actions.join(", ") || "All",
            Description: ({ description }) => description,
            Status: ({ status }) => <Badge>{status}</Badge>,
          }}
        />
        <Section title="Add a webhook">
          <ActionForm action="create" button="Add" fields={fieldsOf()} />
        </Section>
      </>
    );
    return { title: "Webhooks", detail: "Each receives audit events, signed, at least once.", body };
  },
  actions: {
    create: {
      done: "The webhook is added.",
      fields: fieldsOf(),
      run: async ({ backend }, field) => shownOnce(await backend.call("POST /webhooks", typed(field))),
    },
  },
};

async function deliveries(context: PageContext): Promise<Child> {
  const fields = { ...context.params, status: context.query("status") };
  const log = await loadList<Delivery>(context, { route: "GET /webhooks/{webhook_id}/deliveries", fields });
  const aside = [
    <Tabs
      label="Deliveries by status"
      parameter="status"
      list=""
      choices={{ "": "All", pending: "Pending", failed: "Failed" }}
    />,
    <ActionForm action="replay" button="Replay all failed" />,
  ];
  return (
    <Section title="Deliveries" aside={aside}>
      <List
        of={log}
        search="Find by event"
        empty="Nothing here."
        columns={{
          Event: ({ action }) => action,
          Status: (delivery) => <Badge>{delivery.status}</Badge>,
          Attempts: ({ attempts, next_attempt_at }) => [
            attempts.map((attempt) => (
              <p>
                <Time at={attempt.at} /> · {attempt.status ?? attempt.problem}
              </p>
            )),
            next_attempt_at && (
              <p class="muted">
                <Time at={next_attempt_at} /> · next
              </p>
            ),
          ],
          "": ({ id }) => <ActionForm action="replay" hidden={{ delivery_id: id }} button="Replay" />,
        }}
      />
    </Section>
  );
}

/** To an operator, a delivery that waits hours for its next try has failed too. */
async function replay({ backend, params }: PageContext, field: ReadField): Promise<Outcome> {
  const route = "POST /webhooks/{webhook_id}/replay";
  const { replayed } = await backend.call<{ replayed: number }>(route, {
    ...params,
    delivery_id: field("delivery_id"),
    include_retrying: backend.takes(route, "include_retrying") || undefined,
  });
  if (replayed === 0) return { notice: "No delivery has failed, so there is nothing to replay." };
  const queued = replayed === 1 ? "1 delivery is queued" : `${replayed.toLocaleString("en")} deliveries are queued`;
  const { status } = await backend.call<Webhook>("GET /webhooks/{webhook_id}", params);
  return status === "active"
    ? { notice: `${queued} to be sent now.` }
    : { warning: `${queued}, but nothing is sent until you resume this webhook.` };
}

export const webhook: AdminPage = {
  path: "/webhooks/:webhook_id",
  async view(context) {
    const found = await context.backend.call<Webhook>("GET /webhooks/{webhook_id}", context.params);
    const [status, button] = found.status === "active" ? ["paused", "Pause"] : ["active", "Resume"];
    const buttons = [
      <ActionForm action="setStatus" hidden={{ status }} button={button} />,
      <Confirm action="rotate" button="Rotate secret" question="Make a new secret?" safe>
        For 24 hours, deliveries are signed with both.
      </Confirm>,
      <Confirm action="delete" button="Delete" question="Delete this webhook?">
        Its log and whatever it has yet to receive go with it.
      </Confirm>,
    ];
    const body = [<ActionForm action="update" button="Save" fields={fieldsOf(found)} />, await deliveries(context)];
    const detail = <Badge>{found.status}</Badge>;
    return { title: "Webhook", heading: found.description || "Webhook", detail, buttons, body };
  },
  actions: {
    setStatus: callAction("PUT /webhooks/{webhook_id}", "Saved.", "status"),
    replay: { run: replay },
    update: {
      done: "Saved.",
      fields: fieldsOf(),
      run: async ({ backend, params }, field) =>
        void (await backend.call("PUT /webhooks/{webhook_id}", { ...params, ...typed(field) })),
    },
    rotate: {
      done: "The secret is rotated.",
      run: async ({ backend, params }) => shownOnce(await backend.call("POST /webhooks/{webhook_id}/rotate", params)),
    },
    delete: deleteAction("DELETE /webhooks/{webhook_id}", "The webhook is deleted.", "/webhooks"),
  },
};
