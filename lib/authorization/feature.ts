import { and } from "drizzle-orm";
import { z } from "zod";
import { tuples as tupleRows } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { userSubject } from "./model/names.ts";
import * as questions from "./operations.ts";
import * as tuples from "./tuples/operations.ts";
import { isLive, ofSubject, Tuple, toTuple } from "./tuples/tuple-rows.ts";

export const authorization = defineFeature({
  name: "authorization",
  area: "authorization",
  operations: [questions, tuples],
  meta: () => ({
    capabilities: ["authorization", "rewrite_rules", "sets_and_conditions", "check_batch", "lists", "explain"],
  }),
  resources: { Tuple },
  expiring: [{ key: tupleRows.id, at: tupleRows.expiresAt, clock: "database" }],
  exportUser: {
    shape: { tuples: z.array(Tuple) },
    read: async ({ db }, usrId) => ({
      tuples: await db
        .select()
        .from(tupleRows)
        .where(and(ofSubject(userSubject(usrId)), isLive))
        .orderBy(tupleRows.id)
        .then((rows) => rows.map(toTuple)),
    }),
  },
});
