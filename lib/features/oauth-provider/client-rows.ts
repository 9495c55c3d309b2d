import { arrayContains, eq } from "drizzle-orm";
import { uuidPattern } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import { oauthClients } from "./tables.ts";

export type ClientRow = typeof oauthClients.$inferSelect;

export const deviceGrantType = "urn:ietf:params:oauth:grant-type:device_code";
const grantTypesOf: Record<ClientRow["type"], string[]> = {
  web: ["authorization_code", "refresh_token"],
  spa: ["authorization_code", "refresh_token"],
  native: ["authorization_code", "refresh_token"],
  // A type of its own, since anyone can start this flow in a client's name and talk a person into allowing it.
  device: [deviceGrantType, "refresh_token"],
  service: ["client_credentials"],
};

export function requireGrantType({ type }: ClientRow, grantType: string): void {
  if (!grantTypesOf[type].includes(grantType))
    throw oauthError("unauthorized_client", `A client of type ${type} can use: ${grantTypesOf[type].join(" ")}.`);
}

export async function findClient({ db }: Context, clientId = ""): Promise<ClientRow | undefined> {
  if (!uuidPattern.test(clientId) || clientId !== clientId.toLowerCase()) return undefined;
  return (await db.select().from(oauthClients).where(eq(oauthClients.id, clientId)))[0];
}

export async function isRegisteredOrigin({ db }: Context, origin: string): Promise<boolean> {
  return (await db.$count(oauthClients, arrayContains(oauthClients.origins, [origin]))) > 0;
}
