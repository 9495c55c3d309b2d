/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../api/backend.ts";
import { Badge, List, Section, Time } from "../ui/display.tsx";
import { ActionForm, Confirm, type Fields } from "../ui/forms.tsx";
import { type AdminPage, callAction, deleteAction, type PageContext, type ReadField } from "../ui/page.ts";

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
    const listed = await context.backend.call<Paged<Webhook>>("GET /webhooks", { cursor: context.query("cursor") });
    const body = (
      <>
        <List
          of={listed}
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
      run: async ({ backend }, field) => shownOnce(await backend.call("POST /webhooks", typed(field))),
    },
  },
};

async function deliveries({ backend, params, query, here }: PageContext): Promise<Child> {
  const status = query("status");
  const fields = { ...params, status, cursor: query("cursor") };
  const log = await backend.call<Paged<Delivery>>("GET /webhooks/{webhook_id}/deliveries", fields);
  const aside = [
    <nav aria-label="Deliveries by status">
      {Object.entries({ All: undefined, Pending: "pending", Failed: "failed" }).map(([label, shown]) => (
        <a href={here({ status: shown, cursor: undefined })} aria-current={shown === status ? "true" : undefined}>
          {label}
        </a>
      ))}
    </nav>,
    <ActionForm action="replay" button="Replay all failed" />,
  ];
  return (
    <Section title="Deliveries" aside={aside}>
      <List
        of={log}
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
    replay: callAction("POST /webhooks/{webhook_id}/replay", "Queued again.", "delivery_id"),
    update: {
      done: "Saved.",
      run: async ({ backend, params }, field) =>
        void (await backend.call("PUT /webhooks/{webhook_id}", { ...params, ...typed(field) })),
    },
    rotate: {
      done: "The secret is rotated.",
      run: async ({ backend, params }) => shownOnce(await backend.call("POST /webhooks/{webhook_id}/rotate", params)),
    },
    delete: deleteAction("DELETE /webhooks/{webhook_id}", "/webhooks"),
  },
};
