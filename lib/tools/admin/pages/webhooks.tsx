/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import type { Paged } from "../backend.ts";
import { type Action, type AdminPage, calling, type Visit } from "../page.ts";
import { Badge, Heading, Pager, Section, Table, Time } from "../ui/display.tsx";
import { ActionForm, Confirm, type Fields } from "../ui/forms.tsx";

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
const typed = (field: Parameters<Action["run"]>[1]): Record<string, unknown> => ({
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
  async view(visit) {
    const listed = await visit.backend.call<Paged<Webhook>>("GET /webhooks", { cursor: visit.query("cursor") });
    const body = (
      <>
        <Heading title="Webhooks" detail="Each receives audit events, signed, at least once." />
        <Table
          rows={listed.data}
          empty="There are no webhooks yet."
          columns={{
            Address: ({ id, url }) => <a href={visit.href(`/webhooks/${encodeURIComponent(id)}`)}>{url}</a>,
            Actions: ({ actions }) => actions.join(", ") || "All",
            Description: ({ description }) => description,
            Status: ({ status }) => <Badge>{status}</Badge>,
          }}
        />
        <Pager visit={visit} of={listed} />
        <Section title="Add a webhook">
          <ActionForm visit={visit} action="create" button="Add" fields={fieldsOf()} />
        </Section>
      </>
    );
    return { title: "Webhooks", body };
  },
  actions: {
    create: {
      done: "The webhook is added.",
      run: async ({ backend }, field) => shownOnce(await backend.call("POST /webhooks", typed(field))),
    },
  },
};

async function deliveries(visit: Visit): Promise<Child> {
  const [status, cursor] = [visit.query("status"), visit.query("cursor")];
  const log = await visit.backend.call<Paged<Delivery>>("GET /webhooks/{webhook_id}/deliveries", {
    ...visit.params,
    status,
    cursor,
  });
  const aside = [
    <nav aria-label="Deliveries by status">
      {Object.entries({ All: undefined, Pending: "pending", Failed: "failed" }).map(([label, shown]) => (
        <a href={visit.here({ status: shown, cursor: undefined })} aria-current={shown === status ? "true" : undefined}>
          {label}
        </a>
      ))}
    </nav>,
    <ActionForm visit={visit} action="replay" button="Replay all failed" />,
  ];
  return (
    <Section title="Deliveries" aside={aside}>
      <Table
        rows={log.data}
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
          "": ({ id }) => <ActionForm visit={visit} action="replay" hidden={{ delivery_id: id }} button="Replay" />,
        }}
      />
      <Pager visit={visit} of={log} />
    </Section>
  );
}

export const webhook: AdminPage = {
  path: "/webhooks/:webhook_id",
  async view(visit) {
    const found = await visit.backend.call<Webhook>("GET /webhooks/{webhook_id}", visit.params);
    const [status, button] = found.status === "active" ? ["paused", "Pause"] : ["active", "Resume"];
    const body = (
      <>
        <Heading title={found.description || "Webhook"} detail={<Badge>{found.status}</Badge>}>
          <ActionForm visit={visit} action="setStatus" hidden={{ status }} button={button} />
          <Confirm visit={visit} action="rotate" button="Rotate secret" question="Make a new secret?" safe>
            For 24 hours, deliveries are signed with both.
          </Confirm>
          <Confirm visit={visit} action="delete" button="Delete" question="Delete this webhook?">
            Its log and whatever it has yet to receive go with it.
          </Confirm>
        </Heading>
        <ActionForm visit={visit} action="update" button="Save" fields={fieldsOf(found)} />
        {await deliveries(visit)}
      </>
    );
    return { title: "Webhook", body };
  },
  actions: {
    setStatus: calling("PUT /webhooks/{webhook_id}", "Saved.", "status"),
    replay: calling("POST /webhooks/{webhook_id}/replay", "Queued again.", "delivery_id"),
    update: {
      done: "Saved.",
      run: async ({ backend, params }, field) =>
        void (await backend.call("PUT /webhooks/{webhook_id}", { ...params, ...typed(field) })),
    },
    rotate: {
      done: "The secret is rotated.",
      run: async ({ backend, params }) => shownOnce(await backend.call("POST /webhooks/{webhook_id}/rotate", params)),
    },
    delete: {
      done: "",
      async run({ backend, params, href }) {
        await backend.call("DELETE /webhooks/{webhook_id}", params);
        return { goTo: href("/webhooks") };
      },
    },
  },
};
