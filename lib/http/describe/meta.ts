import { Role } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { toWire } from "../../input/wire.ts";
import { type Operation, routeOf } from "../../platform/operations/operation.ts";
import { issuerOf, type Settings } from "../../platform/settings/settings.ts";
import { versions } from "../request/versions.ts";
import { resourceJsonSchemas } from "./json-schema.ts";

const capabilities = [
  "identity",
  "tenancy",
  "authorization",
  "rewrite_rules",
  "sets_and_conditions",
  "check_batch",
  "lists",
  "explain",
  "shares",
  "groups",
  "audit",
  "idempotency",
  "mfa",
  "pats",
  "search",
  "webhooks",
  "streams",
];

export function metaDocument(settings: Settings, operations: Record<string, Operation>): Record<string, unknown> {
  const { password, passkeys, mailCode, idTokens, providers } = settings.signIn;
  return {
    versions,
    capabilities: [...capabilities, ...(settings.oauth ? ["oauth"] : [])],
    ...(settings.oauth && { issuer: issuerOf(settings) }),
    sign_in: {
      password,
      passkeys,
      mail_code: mailCode,
      id_tokens: idTokens.length > 0,
      providers: providers.map(({ id, name }) => ({ id, name })),
    },
    sign_up: settings.signUp,
    operations: Object.entries(operations).map(([id, operation]) => {
      const { method, path } = routeOf(operation);
      return { id, method, path, access: operation.access.description };
    }),
    resources: resourceJsonSchemas(),
    roles: Role.options,
    model: settings.rules,
    limits: toWire(limits),
  };
}
