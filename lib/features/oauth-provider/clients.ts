import { eq, gt } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { onlyRow } from "../../db/database.ts";
import { found } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { hashToken, newToken } from "../../ids/tokens.ts";
import { Label, SafeUrl, text, Uuid } from "../../input/fields.ts";
import { Limit, type Page, toPage } from "../../input/page.ts";
import { fieldError } from "../../input/parse-input.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { type ClientRow, findClient } from "./client-rows.ts";
import { endGrants } from "./end-grants.ts";
import { redirectUriProblem } from "./redirect-uris.ts";
import { knownScopes } from "./scopes.ts";
import { oauthClients, oauthConsents, oauthGrants } from "./tables.ts";

const ClientType = z.enum(oauthClients.type.enumValues);
export const OauthClient = z.object({
  id: z.uuid(),
  name: z.string(),
  type: ClientType,
  firstParty: z.boolean(),
  requireDpop: z.boolean(),
  redirectUris: z.array(z.string()),
  postLogoutRedirectUris: z.array(z.string()),
  backchannelLogoutUri: z.string().nullable(),
  scopes: z.array(z.string()),
  audiences: z.array(z.string()),
  createdAt: z.date(),
  updatedAt: z.date(),
});
export type OauthClient = z.infer<typeof OauthClient>;
/** Only a web app and a service have a secret. */
export const ClientWithSecret = z.strictObject({ client: OauthClient, secret: z.string().nullable() });
type ClientWithSecret = z.infer<typeof ClientWithSecret>;

const list = z.array(text(1, 1024)).max(50).optional();
const changeable = {
  name: Label,
  /** One of your own apps, for which nobody is asked to consent. */
  firstParty: z.boolean().optional(),
  requireDpop: z.boolean().optional(),
  redirectUris: list,
  postLogoutRedirectUris: list,
  backchannelLogoutUri: SafeUrl.nullish(),
  /** The most that it can ask for. */
  scopes: list,
  /** The APIs, beside ours, that it can get tokens for. */
  audiences: list,
};
export const ClientRef = z.strictObject({ clientId: Uuid });
type ClientRef = z.infer<typeof ClientRef>;
export const CreateClient = z.strictObject({ ...changeable, type: ClientType });
export const UpdateClient = ClientRef.extend({ ...changeable, name: Label.optional() });
export const ListClients = z.strictObject({ cursor: Uuid.nullish(), limit: Limit });
export const RotateClientSecret = ClientRef.extend({ overlapSeconds: z.int().min(0).max(604_800).default(86_400) });

/** Parsing drops the hashes. */
const toClient = (row: ClientRow): OauthClient => OauthClient.parse(row);

function given<Fields extends object>(fields: Fields): { [Name in keyof Fields]: Exclude<Fields[Name], undefined> } {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as never;
}

function checked(context: Context, client: ClientRow): ClientRow {
  for (const field of ["redirectUris", "postLogoutRedirectUris"] as const) {
    const problem = client[field].map((uri) => redirectUriProblem(client.type, uri)).find(Boolean);
    if (problem) throw fieldError([field], problem);
  }
  const isRedirectedTo = client.type !== "service" && client.type !== "device";
  if (!isRedirectedTo && client.redirectUris.length > 0)
    throw fieldError(["redirectUris"], "must be empty for a service or a device");
  if (isRedirectedTo && client.redirectUris.length === 0)
    throw fieldError(["redirectUris"], "must hold an address to return to");
  const known = knownScopes(context.settings);
  if (client.scopes.some((scope) => !known.has(scope)))
    throw fieldError(
      ["scopes"],
      `must be among ${[...known.keys()].join(", ")}. Declare your own in the option oauth.scopes`,
    );
  return { ...client, origins: client.type === "spa" ? client.redirectUris.map((uri) => new URL(uri).origin) : [] };
}

function recordClientEvent(
  tx: Context,
  verb: string,
  { id, name, type, firstParty, redirectUris, scopes }: ClientRow,
): Promise<void> {
  return recordEvent(tx, {
    action: `identity.client.${verb}`,
    target: { kind: "client", id },
    metadata: { name, type, first_party: firstParty, redirect_uris: redirectUris, scopes },
  });
}

export function createClient(context: Context, input: z.output<typeof CreateClient>): Promise<ClientWithSecret> {
  const secret = input.type === "web" || input.type === "service" ? newToken() : null;
  const client = checked(context, {
    id: newUuid(),
    firstParty: false,
    requireDpop: false,
    redirectUris: [],
    postLogoutRedirectUris: [],
    backchannelLogoutUri: null,
    scopes: input.type === "service" ? [] : ["openid", "profile", "email", "offline_access"],
    audiences: [],
    origins: [],
    secretHash: secret && hashToken(secret),
    previousSecretHash: null,
    previousUntil: null,
    createdAt: context.settings.now(),
    updatedAt: context.settings.now(),
    ...given(input),
  });
  return transaction(context, async (tx) => {
    await tx.db.insert(oauthClients).values(client);
    await recordClientEvent(tx, "create", client);
    return { client: toClient(client), secret };
  });
}

export async function getClient(context: Context, { clientId }: ClientRef): Promise<OauthClient> {
  return toClient(found(await findClient(context, clientId), "client"));
}

export async function listClients(
  context: Context,
  { cursor, limit }: z.output<typeof ListClients>,
): Promise<Page<OauthClient>> {
  const rows = await context.db
    .select()
    .from(oauthClients)
    .where(cursor ? gt(oauthClients.id, cursor) : undefined)
    .orderBy(oauthClients.id)
    .limit(limit + 1);
  return toPage(rows.map(toClient), limit, ({ id }) => id);
}

function changeClient(
  context: Context,
  clientId: string,
  verb: string,
  change: (row: ClientRow) => ClientRow,
): Promise<OauthClient> {
  return transaction(context, async (tx) => {
    const isIt = eq(oauthClients.id, clientId);
    const [row] = await tx.db.select().from(oauthClients).where(isIt).for("no key update");
    const changed = { ...change(found(row, "client")), updatedAt: tx.settings.now() };
    // Nobody was asked while it was one of our own, so nobody has consented.
    if (row?.firstParty && !changed.firstParty) {
      await tx.db.delete(oauthConsents).where(eq(oauthConsents.clientId, clientId));
      await endGrants(tx, eq(oauthGrants.clientId, clientId));
    }
    await recordClientEvent(tx, verb, changed);
    return toClient(onlyRow(await tx.db.update(oauthClients).set(changed).where(isIt).returning()));
  });
}

export function updateClient(
  context: Context,
  { clientId, ...changes }: z.output<typeof UpdateClient>,
): Promise<OauthClient> {
  return changeClient(context, clientId, "update", (row) => checked(context, { ...row, ...given(changes) }));
}

export async function rotateClientSecret(
  context: Context,
  input: z.output<typeof RotateClientSecret>,
): Promise<ClientWithSecret> {
  const secret = newToken();
  const client = await changeClient(context, input.clientId, "rotate", (row) => {
    if (!row.secretHash) throw fieldError(["clientId"], "names a client that has no secret");
    const previousUntil = secondsFromNow(context, input.overlapSeconds);
    return { ...row, secretHash: hashToken(secret), previousSecretHash: row.secretHash, previousUntil };
  });
  return { client, secret };
}

/** Its tokens and everybody's consent go with it. */
export function deleteClient(context: Context, { clientId }: ClientRef): Promise<void> {
  return transaction(context, async (tx) => {
    const [row] = await tx.db.delete(oauthClients).where(eq(oauthClients.id, clientId)).returning();
    await recordClientEvent(tx, "delete", found(row, "client"));
  });
}
