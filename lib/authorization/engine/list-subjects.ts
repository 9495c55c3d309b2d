import { z } from "zod";
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import type { Page } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { canonicalGrant, canonicalSubject, everyone, objectFields, RelationName, TypeName } from "../model/names.ts";
import { anyAllowed, limitExceeded } from "./check.ts";
import { asText, canonical, holdsId, isLive } from "./id-sql.ts";
import { perProgram, programOf, termOf } from "./program.ts";
import { allSources, rowsOfSource } from "./row-sql.ts";
import { candidatesPerPage, idPageFields, siftPage, startAfter } from "./sift-page.ts";
import { nodeOf, parseNode, trace } from "./trace.ts";

export const ListSubjects = z.strictObject({
  ...objectFields,
  relation: RelationName,
  subjectType: TypeName,
  ...idPageFields,
});

export interface SubjectPage extends Page<string> {
  /** Present when everyone of the type is allowed: those who are denied all the same. It is paged along with `data`. */
  excluded?: string[];
}

const candidatesOf = perProgram(({ tables }) => {
  const inRows = allSources(tables).flatMap((source) => {
    const row = rowsOfSource(source, "host");
    const subject = asText(row.subject(source));
    return `union all (select ${subject} from ${row.from}
      where place.type = '${source.objectType}' and place.relation = '${source.relation}' and $2 = '${source.subjectType}'
        and ${holdsId(row.id, canonical("place.id"))} and ${row.gives(source)} and ${subject} > $3
      group by 1 order by 1 limit ${candidatesPerPage})`;
  });
  return preparedStatement(`
    select distinct named.subject_id as id
    from jsonb_to_recordset((select $1::text::jsonb)) as place (type text, id text, relation text)
    cross join lateral (
      (select subject_id from flametrench.tuples
      where object_id = place.id and object_type = place.type and relation = place.relation
        and subject_type = $2 and subject_id > $3 and subject_relation = '' and ${isLive("tuples")}
      order by subject_id limit ${candidatesPerPage})
      ${inRows.join("\n")}
    ) as named
    order by id limit ${candidatesPerPage}`);
});

/** The subjects of a type that hold the relation, groups resolved, each once, in byte order. `*` is everyone. */
export async function listSubjects(context: Context, input: z.output<typeof ListSubjects>): Promise<SubjectPage> {
  const { rules } = context.settings;
  const grant = canonicalGrant(rules, input);
  const stranger = canonicalSubject(rules, { subjectType: input.subjectType, subjectId: everyone });
  const graph = await trace(context, { ...stranger, ...grant });
  if (graph.cut) throw limitExceeded();

  // Whoever no tuple in this graph names fares exactly as the stranger does.
  const nodes = new Set([
    nodeOf(grant),
    ...graph.steps.map(({ target }) => target).filter((node) => node.includes(" ")),
  ]);
  const places = [...nodes]
    .map(parseNode)
    .flatMap(({ objectType: type, objectId: id, relation: name }) =>
      termOf(programOf(context.settings), type, name).direct.map((relation) => ({ type, id, relation })),
    );
  const parameters = [JSON.stringify(places), input.subjectType, startAfter(input)];
  const ids = (await runPrepared<{ id: string }>(context.db, candidatesOf(context.settings), parameters)).map(
    ({ id }) => id,
  );
  const { allowed, denied, nextCursor } = await siftPage(context, ids, input.limit, (subjectId) => ({
    ...stranger,
    subjectId,
    ...grant,
  }));
  return { data: allowed, page: { nextCursor }, ...(anyAllowed([graph.allowed]) && { excluded: denied }) };
}
