import { lt } from "drizzle-orm";
import { activeUsers } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { rowsAtOnce } from "../platform/feature/sweep.ts";
import { utcDayAgo } from "./activity.ts";
import { AuditEvent } from "./list-events.ts";
import { orderEvents } from "./order-events.ts";
import { deleteOldEvents } from "./retention.ts";

export const audit = defineFeature({
  name: "audit",
  area: "audit",
  meta: () => ({ capabilities: ["audit"] }),
  resources: { AuditEvent },
  sweeps: [
    orderEvents,
    async (context) => context.db.delete(activeUsers).where(lt(activeUsers.day, utcDayAgo(context, 2))),
    (context) => deleteOldEvents(context, rowsAtOnce),
  ],
});
