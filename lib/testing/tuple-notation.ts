import type { TupleKey } from "../authorization/model/names.ts";
import { FlametrenchError } from "../errors/flametrench-error.ts";

/** Reads "usr:ana viewer doc:1", or with a set "grp:design#member viewer doc:1". */
export function parseTuple(line: string): TupleKey {
  const match = /^(\w+):([^\s#]+)(?:#(\w+))?\s+(\w+)\s+(\w+):(\S+)$/.exec(line.trim());
  if (!match) throw new FlametrenchError("invalid_format.tuple", `"${line}" must read like "usr:ana viewer doc:1".`);
  const [, subjectType = "", subjectId = "", subjectRelation, relation = "", objectType = "", objectId = ""] = match;
  return { subjectType, subjectId, ...(subjectRelation && { subjectRelation }), relation, objectType, objectId };
}

export function formatTuple(tuple: TupleKey): string {
  const set = tuple.subjectRelation ? `#${tuple.subjectRelation}` : "";
  return `${tuple.subjectType}:${tuple.subjectId}${set} ${tuple.relation} ${tuple.objectType}:${tuple.objectId}`;
}
