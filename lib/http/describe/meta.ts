import { Role } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import { toWire } from "../../input/wire.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import { operationsOf } from "../../platform/feature/operations-of.ts";
import { routeOf } from "../../platform/operations/operation.ts";
import type { Settings } from "../../platform/settings/settings.ts";
import { versions } from "../request/versions.ts";
import { resourceJsonSchemas } from "./json-schema.ts";

export function metaDocument(settings: Settings): Record<string, unknown> {
  const { password, passkeys, mailCode, idTokens, providers } = settings.signIn;
  const parts = featuresOf(settings).flatMap(({ meta }) => meta?.(settings) ?? []);
  return {
    versions,
    ...Object.assign({}, ...parts),
    capabilities: parts.flatMap(({ capabilities }) => capabilities),
    sign_in: {
      password,
      passkeys,
      mail_code: mailCode,
      id_tokens: idTokens.length > 0,
      providers: providers.map(({ id, name }) => ({ id, name })),
    },
    sign_up: settings.signUp,
    operations: Object.entries(operationsOf(settings)).map(([id, operation]) => {
      const { method, path } = routeOf(operation);
      return { id, method, path, access: operation.access.description };
    }),
    resources: resourceJsonSchemas(settings),
    roles: Role.options,
    model: settings.rules,
    limits: toWire(limits),
  };
}
