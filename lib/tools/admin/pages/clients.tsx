/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import { byAgeOrName, loadList } from "../api/load-list.ts";
import { Badge, Section } from "../ui/display.tsx";
import { ActionForm, Confirm } from "../ui/forms.tsx";
import { List } from "../ui/list.tsx";
import type { Fields } from "../ui/page.ts";
import { type AdminPage, callAction, deleteAction, type Outcome, type ReadField } from "../ui/page.ts";

const lists = {
  redirect_uris: ["Redirect addresses", "https://app.example.com/callback"],
  post_logout_redirect_uris: ["Addresses after sign-out", "https://app.example.com/"],
  scopes: ["Scopes", "openid profile email offline_access"],
  audiences: ["Audiences", "https://api.example.com"],
} as const;
type Client = Record<"id" | "name" | "type", string> &
  Record<keyof typeof lists, string[]> &
  Record<"first_party" | "require_dpop", boolean> & { backchannel_logout_uri: string | null };

const fieldsOf = (client?: Client): Fields => [
  { label: "Name", name: "name", required: true, value: client?.name },
  ...(client ? [] : [{ label: "Type", name: "type", options: ["web", "spa", "native", "device", "service"] }]),
  { label: "Your own app", name: "first_party", options: ["no", "yes"], value: client?.first_party ? "yes" : "no" },
  { label: "Require DPoP", name: "require_dpop", options: ["no", "yes"], value: client?.require_dpop ? "yes" : "no" },
  ...Object.entries(lists).map(([name, [label, placeholder]]) => {
    return { label, name, placeholder, wide: true, value: client?.[name as keyof typeof lists].join(" ") };
  }),
  {
    label: "Back-channel logout address",
    name: "backchannel_logout_uri",
    type: "url",
    wide: true,
    value: client?.backchannel_logout_uri ?? "",
  },
];

/** `ifEmpty` is what an empty list is sent as: on creation nothing, so that it gets its default. */
const typed = (field: ReadField, ifEmpty?: []): Record<string, unknown> => ({
  name: field("name"),
  first_party: field("first_party") === "yes",
  require_dpop: field("require_dpop") === "yes",
  backchannel_logout_uri: field("backchannel_logout_uri") ?? null,
  ...Object.fromEntries(Object.keys(lists).map((name) => [name, field(name)?.split(/,?\s+/) ?? ifEmpty])),
});

const withSecret = ({ client, secret }: { client: Client; secret: string | null }): Outcome =>
  secret
    ? { shownOnce: { label: `The secret of client ${client.id}, which is not shown again`, value: secret } }
    : undefined;

export const clients: AdminPage = {
  path: "/clients",
  async view(context) {
    const listed = await loadList<Client>(context, {
      route: "GET /oauth/clients",
      orders: byAgeOrName,
      whole: { idOf: ({ id }) => id, textOf: ({ name, id }) => `${name} ${id}` },
    });
    const { issuer } = await context.backend.call<{ issuer?: string }>("GET /meta");
    const detail = issuer
      ? ["Apps and services that sign in here. The issuer is ", <code>{issuer}</code>]
      : "The provider is off. Turn it on with the option oauth: true.";
    const buttons = issuer && (
      <Confirm action="rotateKey" button="Rotate signing key" question="Make a new signing key?" safe>
        It signs from 15 minutes on. Tokens that the old one signed keep working.
      </Confirm>
    );
    const body = (
      <>
        <List
          of={listed}
          search="Find a client"
          empty="There are no clients yet."
          columns={{
            Name: ({ id, name }) => <a href={context.href(`/clients/${encodeURIComponent(id)}`)}>{name}</a>,
            Type: ({ type, first_party }) => `${type}, ${first_party ? "your own" : "third party"}`,
            "Client id": ({ id }) => <code>{id}</code>,
          }}
        />
        <Section title="Add a client">
          <p class="muted">Separate the entries of a list with spaces. Nobody is asked to consent to your own apps.</p>
          <ActionForm action="create" button="Add" fields={fieldsOf()} />
        </Section>
      </>
    );
    return { title: "Clients", detail, buttons, body };
  },
  actions: {
    create: {
      done: "The client is added.",
      fields: fieldsOf(),
      run: async ({ backend }, field) =>
        withSecret(await backend.call("POST /oauth/clients", { ...typed(field), type: field("type") })),
    },
    rotateKey: callAction("POST /oauth/keys/rotate", "The new key is published."),
  },
};

export const client: AdminPage = {
  path: "/clients/:client_id",
  async view(context) {
    const found = await context.backend.call<Client>("GET /oauth/clients/{client_id}", context.params);
    const detail = [<Badge>{found.type}</Badge>, " ", <code>{found.id}</code>];
    const buttons = [
      ["web", "service"].includes(found.type) && (
        <Confirm action="rotate" button="Rotate secret" question="Make a new secret?" safe>
          For 24 hours, both work.
        </Confirm>
      ),
      <Confirm action="delete" button="Delete" question="Delete this client?">
        Its tokens end, and nobody can sign in to it.
      </Confirm>,
    ];
    const body = <ActionForm action="update" button="Save" fields={fieldsOf(found)} />;
    return { title: found.name, detail, buttons, body };
  },
  actions: {
    update: {
      done: "Saved.",
      fields: fieldsOf(),
      run: async ({ backend, params }, field) =>
        void (await backend.call("PUT /oauth/clients/{client_id}", { ...params, ...typed(field, []) })),
    },
    rotate: {
      done: "The secret is rotated.",
      run: async ({ backend, params }) =>
        withSecret(await backend.call("POST /oauth/clients/{client_id}/rotate", params)),
    },
    delete: deleteAction("DELETE /oauth/clients/{client_id}", "The client is deleted.", "/clients"),
  },
};
