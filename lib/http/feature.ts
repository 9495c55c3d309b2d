import { idempotencyKeys } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { beginActing } from "./acting.ts";
import * as operations from "./describe/operations.ts";
import { providerCallbacks } from "./provider-callback.ts";

export const http = defineFeature({
  name: "http",
  area: "identity",
  operations: [operations],
  endpoints: [...providerCallbacks, beginActing],
  meta: () => ({ capabilities: ["idempotency"] }),
  expiring: [{ key: idempotencyKeys.keyHash, at: idempotencyKeys.expiresAt }],
});
