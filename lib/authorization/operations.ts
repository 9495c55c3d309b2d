import { z } from "zod";
import { shareGrants, useShare } from "../features/shares/shares.ts";
import { id } from "../input/fields.ts";
import { limits } from "../input/limits.ts";
import { pageSchema } from "../input/page.ts";
import { anyone } from "../platform/operations/access.ts";
import { operation } from "../platform/operations/operation.ts";
import * as checks from "./engine/check.ts";
import * as explaining from "./engine/explain.ts";
import * as objects from "./engine/list-objects.ts";
import * as subjects from "./engine/list-subjects.ts";
import { visitor } from "./model/names.ts";
import { aboutOneself, objectManager, requireOneself } from "./tuples/access.ts";

export const check = operation({
  route: "POST /tuples/check",
  summary: "Ask whether a subject holds a relation, or any of several",
  action: "authz.check",
  access: {
    ...aboutOneself,
    share: true,
    description: `${aboutOneself.description} A share token, about the subject (shr, its id).`,
  },
  readsOnly: true,
  forServices: true,
  input: checks.Check,
  output: z.strictObject({ allowed: z.boolean(), matchedTupleId: id("tup").nullable() }),
  async run({ context, caller: { share }, input }) {
    if (!share) return { allowed: await checks.check(context, input), matchedTupleId: null };
    const allowed = checks
      .questionsOf(context.settings.rules, input)
      .some((asked) => shareGrants(context, share, asked));
    if (allowed) await useShare(context, share);
    return { allowed, matchedTupleId: null };
  },
});

export const checkBatch = operation({
  route: "POST /tuples/check-batch",
  summary: "Answer up to 1,000 checks, in order",
  action: "authz.check",
  access: {
    description: aboutOneself.description,
    session: "required",
    async enforce({ caller, input }) {
      for (const asked of input.checks) requireOneself(caller, asked);
    },
  },
  readsOnly: true,
  forServices: true,
  input: checks.CheckBatch,
  output: z.strictObject({ results: z.array(z.strictObject({ allowed: z.boolean() })) }),
  run: async ({ context, input }) => ({
    results: (await checks.checkBatch(context, input)).map((allowed) => ({ allowed })),
  }),
});

export const checkPublic = operation({
  route: "POST /tuples/check-public",
  summary: "Answer up to 100 checks about whoever is not signed in, in order",
  action: "authz.check",
  access: anyone,
  readsOnly: true,
  input: z.strictObject({
    checks: z.array(checks.Check.omit({ subjectType: true, subjectId: true })).max(limits.publicBatchSize),
  }),
  output: checkBatch.output,
  run: (call) =>
    checkBatch.run({ ...call, input: { checks: call.input.checks.map((asked) => ({ ...asked, ...visitor })) } }),
});

export const listObjects = operation({
  route: "POST /tuples/list-objects",
  summary: "List the objects of a type on which a subject holds a relation",
  action: "authz.list_objects",
  access: aboutOneself,
  readsOnly: true,
  forServices: true,
  input: objects.ListObjects,
  output: pageSchema(z.string()),
  run: ({ context, input }) => objects.listObjects(context, input),
});

export const listSubjects = operation({
  route: "POST /tuples/list-subjects",
  summary: "List the subjects of a type that hold a relation; * is everyone but those in excluded",
  action: "authz.list_subjects",
  access: objectManager,
  readsOnly: true,
  forServices: true,
  input: subjects.ListSubjects,
  output: pageSchema(z.string()).extend({ excluded: z.array(z.string()).optional() }),
  run: ({ context, input }) => subjects.listSubjects(context, input),
});

export const explain = operation({
  route: "POST /tuples/explain",
  summary: "The tuples that grant a relation, or why none do",
  action: "authz.explain",
  access: objectManager,
  readsOnly: true,
  forServices: true,
  input: explaining.Explain,
  output: explaining.Explanation,
  run: ({ context, input }) => explaining.explain(context, input),
});
