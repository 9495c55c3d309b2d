import { z } from "zod";
import { ownUser } from "../../identity/users/access.ts";
import { UserRef } from "../../identity/users/users.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as clients from "./clients.ts";
import * as connected from "./connected-clients.ts";
import * as keys from "./keys.ts";

export const createOauthClient = operation({
  route: "POST /oauth/clients",
  summary: "Register an app or a service; its secret is shown once",
  action: "identity.client.create",
  access: operatorOnly,
  input: clients.CreateClient,
  output: clients.ClientWithSecret,
  status: 201,
  run: ({ context, input }) => clients.createClient(context, input),
});

export const listOauthClients = operation({
  route: "GET /oauth/clients",
  summary: "List the clients",
  action: "identity.client.list",
  access: operatorOnly,
  input: clients.ListClients,
  output: pageSchema(clients.OauthClient),
  run: ({ context, input }) => clients.listClients(context, input),
});

export const getOauthClient = operation({
  route: "GET /oauth/clients/{client_id}",
  summary: "Get a client",
  action: "identity.client.read",
  access: operatorOnly,
  input: clients.ClientRef,
  output: clients.OauthClient,
  run: ({ context, input }) => clients.getClient(context, input),
});

export const updateOauthClient = operation({
  route: "PUT /oauth/clients/{client_id}",
  summary: "Change a client",
  action: "identity.client.update",
  access: operatorOnly,
  input: clients.UpdateClient,
  output: clients.OauthClient,
  run: ({ context, input }) => clients.updateClient(context, input),
});

export const deleteOauthClient = operation({
  route: "DELETE /oauth/clients/{client_id}",
  summary: "Delete a client, with its tokens and consents",
  action: "identity.client.delete",
  access: operatorOnly,
  input: clients.ClientRef,
  output: z.void(),
  status: 204,
  run: ({ context, input }) => clients.deleteClient(context, input),
});

export const rotateOauthClientSecret = operation({
  route: "POST /oauth/clients/{client_id}/rotate",
  summary: "Make a new secret; the old one works too for overlap_seconds",
  action: "identity.client.rotate",
  access: operatorOnly,
  input: clients.RotateClientSecret,
  output: clients.ClientWithSecret,
  run: ({ context, input }) => clients.rotateClientSecret(context, input),
});

export const rotateSigningKey = operation({
  route: "POST /oauth/keys/rotate",
  summary: "Publish a new signing key, which signs from 15 minutes on",
  action: "identity.signing_key.rotate",
  access: operatorOnly,
  input: keys.RotateKey,
  output: keys.RotatedKey,
  run: ({ context, input }) => keys.rotateKey(context, input),
});

export const listConnectedClients = operation({
  route: "GET /users/{usr_id}/connected-clients",
  summary: "The apps that a user has signed in to, and what each may do",
  action: "identity.client.list",
  access: ownUser,
  input: UserRef,
  output: connected.ConnectedClients,
  run: ({ context, input }) => connected.listConnectedClients(context, input),
});

export const disconnectClient = operation({
  route: "DELETE /users/{usr_id}/connected-clients/{client_id}",
  summary: "Withdraw a user's consent, and end the app's tokens",
  action: "identity.client.disconnect",
  access: ownUser,
  input: connected.ConnectionRef,
  output: z.void(),
  status: 204,
  run: ({ context, input }) => connected.disconnectClient(context, input),
});
