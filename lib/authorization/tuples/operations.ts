import { z } from "zod";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { TupleKey } from "../model/names.ts";
import {
  aboutOneself,
  entitledToGrant,
  entitledToWithdraw,
  entitledToWithdrawAll,
  inOrgOf,
  objectManager,
  underLocks,
} from "./access.ts";
import * as deleting from "./delete-tuples.ts";
import * as listing from "./list-tuples.ts";
import { Tuple } from "./tuple-rows.ts";
import * as tuples from "./tuples.ts";

export const createTuple = operation({
  route: "POST /tuples",
  summary: "Grant a relation on an object",
  action: "authz.tuple.create",
  access: underLocks(entitledToGrant),
  input: TupleKey,
  output: Tuple,
  status: 201,
  run: async ({ context, input }) => tuples.createTuple(await inOrgOf(context, input), input),
});

export const listTuplesBySubject = operation({
  route: "GET /tuples/by-subject",
  summary: "List a subject's tuples",
  action: "authz.tuple.list",
  access: aboutOneself,
  input: listing.ListTuplesBySubject,
  output: pageSchema(Tuple),
  run: ({ context, input }) => listing.listTuplesBySubject(context, input),
});

export const listTuplesByObject = operation({
  route: "GET /tuples/by-object",
  summary: "List the tuples on an object",
  action: "authz.tuple.list",
  access: objectManager,
  input: listing.ListTuplesByObject,
  output: pageSchema(Tuple),
  run: ({ context, input }) => listing.listTuplesByObject(context, input),
});

export const deleteTuple = operation({
  route: "DELETE /tuples/{tup_id}",
  summary: "Withdraw a grant",
  action: "authz.tuple.delete",
  access: entitledToWithdraw,
  input: tuples.TupleRef,
  output: z.void(),
  status: 204,
  run: async ({ context, input }) =>
    tuples.deleteTuple(await inOrgOf(context, await tuples.getTuple(context, input)), input),
});

export const deleteTuplesByObject = operation({
  route: "DELETE /tuples/by-object",
  summary: "Delete every tuple on an object, and revoke its share links",
  action: "authz.tuple.delete_by_object",
  access: entitledToWithdrawAll,
  input: deleting.ObjectKey,
  output: deleting.Deleted,
  run: async ({ context, input }) => deleting.deleteTuplesByObject(await inOrgOf(context, input), input),
});

export const deleteTuplesBySubject = operation({
  route: "DELETE /tuples/by-subject",
  summary: "Delete every tuple that names a subject, but for those of memberships",
  action: "authz.tuple.delete_by_subject",
  access: operatorOnly,
  input: deleting.SubjectKey,
  output: deleting.Deleted,
  run: ({ context, input }) => deleting.deleteTuplesBySubject(context, input),
});
