import { and } from "drizzle-orm";
import { z } from "zod";
import { tuples as tupleRows } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../platform/operations/event-shape.ts";
import { userSubject } from "./model/names.ts";
import * as questions from "./operations.ts";
import * as tuples from "./tuples/operations.ts";
import { isLive, ofSubject, Tuple, toTuple } from "./tuples/tuple-rows.ts";
import { Visibility } from "./tuples/visibility.ts";

const object = { object_type: z.string(), object_id: z.string() };

export const authorization = defineFeature({
  name: "authorization",
  area: "authorization",
  events: {
    ...forVerbs(
      "authz.tuple",
      ["create", "delete"],
      eventShape("tup", {
        subject_type: z.string(),
        subject_id: z.string(),
        subject_relation: z.string().optional(),
        relation: z.string(),
        ...object,
        expires_at: z.string().optional(),
      }),
    ),
    ...forVerbs("authz.tuple", ["delete_by_object", "delete_by_subject"], eventShape(null, { deleted: z.number() })),
    "authz.visibility.set": eventShape(null, { ...object, ...Visibility.shape }),
  },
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
