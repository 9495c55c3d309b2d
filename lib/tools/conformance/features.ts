import { z } from "zod";
import { newOrg } from "./factories/orgs.ts";
import { newUser } from "./factories/users.ts";
import type { Api, Input } from "./harness/api.ts";
import { type Feature, type OperationId, operations } from "./harness/operations.ts";

interface Detection {
  /** /meta claims the feature by listing this version or a later one, this capability, or one of its operations. */
  version?: string;
  capability?: string;
  /** Unclaimed, it is offered if this route exists. Inputs name real records, so that 404 can only mean the route. */
  probe?: OperationId;
  input?: (api: Api) => Promise<Input>;
}

const detections: Record<Feature, Detection> = {
  "user search": { version: "0.2", probe: "listUsers" },
  "display names": { version: "0.2", probe: "updateUser", input: newUser },
  "org names": { version: "0.2", probe: "updateOrg", input: async (api) => (await newOrg(api)).ref },
  "second factors": { version: "0.2", capability: "mfa", probe: "listMfaFactors", input: newUser },
  "factor policies": { version: "0.2", capability: "mfa", probe: "getMfaPolicy", input: newUser },
  "access tokens": { version: "0.3", capability: "pats", probe: "listPatsForUser", input: newUser },
  meta: { probe: "getMeta" },
  "openapi.json": { probe: "getOpenApi" },
  health: { probe: "getHealth" },
  "open sign-up": { probe: "signUp" },
  "sign-in": { probe: "signIn" },
  me: { probe: "getMe" },
  "key challenges": { probe: "createMfaChallenge", input: newUser },
  events: { capability: "audit", probe: "listEvents" },
  batches: { capability: "check_batch", probe: "checkBatch" },
  lists: { capability: "lists", probe: "listObjects" },
  sets: { capability: "sets_and_conditions" },
  idempotency: { capability: "idempotency" },
};

// Lenient, since the cases judge /meta itself.
const Claims = z.object({
  versions: z.array(z.string()).catch([]),
  capabilities: z.array(z.string()).catch([]),
  operations: z.array(z.object({ method: z.string(), path: z.string() })).catch([]),
  sign_up: z.string().catch("open"),
});
type Claims = z.infer<typeof Claims>;
export const claimsIn = (meta: unknown): Claims => Claims.safeParse(meta).data ?? Claims.parse({});

export async function isOffered(api: Api, claims: Claims, feature: Feature): Promise<boolean> {
  if (feature === "open sign-up" && claims.sign_up !== "open") return false;
  const { version, capability, probe, input } = detections[feature];
  const own = Object.values(operations).filter((operation) => operation.feature === feature);
  if (version && claims.versions.some((claimed) => claimed.localeCompare(version, "en", { numeric: true }) >= 0))
    return true;
  if (capability && claims.capabilities.includes(capability)) return true;
  if (
    claims.operations.some((listed) => own.some(({ method, path }) => listed.method === method && listed.path === path))
  )
    return true;
  return probe !== undefined && ![404, 405, 501].includes((await api.probe(probe, await input?.(api))).status);
}
