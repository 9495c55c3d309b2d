import { z } from "zod";
import { ownUser } from "../../identity/users/access.ts";
import { UserRef } from "../../identity/users/users.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as clients from "./clients.ts";
import * as connected from "./connected-clients.ts";
import * as keys from "./keys.ts";

export const createOauthClient = operation("POST /oauth/clients", {
  summary: "Register an app or a service; its secret is shown once",
  action: "identity.client.create",
  access: operatorOnly,
  input: clients.CreateClient,
  output: clients.ClientWithSecret,
  status: 201,
  run: clients.createClient,
});

export const listOauthClients = operation("GET /oauth/clients", {
  summary: "List the clients",
  action: "identity.client.list",
  access: operatorOnly,
  input: clients.ListClients,
  output: pageSchema(clients.OauthClient),
  run: clients.listClients,
});

export const getOauthClient = operation("GET /oauth/clients/{client_id}", {
  summary: "Get a client",
  action: "identity.client.read",
  access: operatorOnly,
  input: clients.ClientRef,
  output: clients.OauthClient,
  run: clients.getClient,
});

export const updateOauthClient = operation("PUT /oauth/clients/{client_id}", {
  summary: "Change a client",
  action: "identity.client.update",
  access: operatorOnly,
  input: clients.UpdateClient,
  output: clients.OauthClient,
  run: clients.updateClient,
});

export const deleteOauthClient = operation("DELETE /oauth/clients/{client_id}", {
  summary: "Delete a client, with its tokens and consents",
  action: "identity.client.delete",
  access: operatorOnly,
  input: clients.ClientRef,
  output: z.void(),
  status: 204,
  run: clients.deleteClient,
});

export const rotateOauthClientSecret = operation("POST /oauth/clients/{client_id}/rotate", {
  summary: "Make a new secret; the old one works too for overlap_seconds",
  action: "identity.client.rotate",
  access: operatorOnly,
  input: clients.RotateClientSecret,
  output: clients.ClientWithSecret,
  run: clients.rotateClientSecret,
});

export const rotateSigningKey = operation("POST /oauth/keys/rotate", {
  summary: "Publish a new signing key, which signs from 15 minutes on",
  action: "identity.signing_key.rotate",
  access: operatorOnly,
  input: keys.RotateKey,
  output: keys.RotatedKey,
  run: keys.rotateKey,
});

export const listConnectedClients = operation("GET /users/{usr_id}/connected-clients", {
  summary: "The apps that a user has signed in to, and what each may do",
  action: "identity.client.list",
  access: ownUser,
  input: UserRef,
  output: connected.ConnectedClients,
  run: connected.listConnectedClients,
});

export const disconnectClient = operation("DELETE /users/{usr_id}/connected-clients/{client_id}", {
  summary: "Withdraw a user's consent, and end the app's tokens",
  action: "identity.client.disconnect",
  access: ownUser,
  input: connected.ConnectionRef,
  output: z.void(),
  status: 204,
  form: {},
  run: connected.disconnectClient,
});
