import { z } from "zod";
import { AuditEvent } from "../../audit/list-events.ts";
import { Tuple } from "../../authorization/tuples/tuple-rows.ts";
import { Pat } from "../../features/access-tokens/pats.ts";
import { Factor } from "../../features/mfa/factor-rows.ts";
import { Share } from "../../features/shares/shares.ts";
import { Credential } from "../../identity/credentials/credential-rows.ts";
import { Session } from "../../identity/sessions/sessions.ts";
import { User } from "../../identity/users/users.ts";
import { wireName } from "../../input/key-case.ts";
import { Group } from "../../tenancy/groups/groups.ts";
import { Invitation } from "../../tenancy/invitations/invitation-rows.ts";
import { Membership } from "../../tenancy/rows/membership-rows.ts";
import { Org } from "../../tenancy/rows/org-rows.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

const resourceSchemas = {
  User,
  Credential,
  Session,
  MfaFactor: Factor,
  PersonalAccessToken: Pat,
  Organization: Org,
  Membership,
  Invitation,
  Group,
  Tuple,
  Share,
  AuditEvent,
};

/** A schema as the wire sees it: snake_case keys, and times as strings. */
export function toJsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...json } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === "date") Object.assign(jsonSchema, { type: "string", format: "date-time" });
      const { properties, required } = jsonSchema;
      if (properties)
        jsonSchema.properties = Object.fromEntries(
          Object.entries(properties).map(([name, value]) => [wireName(name), value]),
        );
      if (required) jsonSchema.required = required.map(wireName);
    },
  });
  return json;
}

export function resourceJsonSchemas(): Record<string, JsonSchema> {
  return Object.fromEntries(Object.entries(resourceSchemas).map(([name, schema]) => [name, toJsonSchema(schema)]));
}
