// Whether anyone of some kind holds a relation, for thousands of objects at once. A walk over the tuples finds who might,
// a level at a time, and `check` judges them. It passes exclusions by, so where it finds nobody there is nobody.
import { type SQL, sql } from "drizzle-orm";
import { queryRows } from "../../db/database.ts";
import { remembered } from "../../db/remembered.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { listSubjects } from "../engine/list-subjects.ts";
import { programOf, sourcesOf } from "../engine/program.ts";
import { nodeOf, parseNode } from "../engine/trace.ts";
import { everyone, type Grant } from "../model/names.ts";
import { sqlArray } from "../tuples/org-of-object.ts";
import { type Given, givenColumns, tuplesOn } from "./given-tuples.ts";
import { answerAll, batchesOf } from "./in-batches.ts";

/** The users named under one relation of one object, and the nodes that it leads on to. */
interface Found {
  users: string[];
  next: string[];
}

const mostTried = 3;

/** `among` is a condition on `given.subject_id`, a user's canonical id. A question past the engine's limits counts as yes. */
export async function heldBySomeone(context: Context, grants: Grant[], among: SQL): Promise<boolean[]> {
  const held: boolean[] = [];
  for (const batch of batchesOf(grants)) {
    const graph = await walk(context, batch.map(nodeOf), among);
    const tried = batch.map((grant) => ({ grant, users: candidatesOf(graph, nodeOf(grant)) }));
    const answers = await answerAll(
      context,
      tried.flatMap(({ grant, users }) => users.map((subjectId) => ({ ...grant, subjectType: "usr", subjectId }))),
    );
    for (const { grant, users } of tried) {
      const passes = answers.splice(0, users.length).some((answer) => answer !== false);
      const mayBeOthers = users.length === mostTried || users.includes(everyone);
      held.push(passes || (mayBeOthers && (await listsSomeone(context, grant, among))));
    }
  }
  return held;
}

async function walk(context: Context, roots: string[], among: SQL): Promise<Map<string, Found>> {
  const program = programOf(context.settings);
  const graph = new Map<string, Found>();
  const subjects = new Map<string, Given[]>();
  for (let frontier = [...new Set(roots)]; frontier.length > 0; ) {
    const nodes = frontier.map((node) => {
      const grant = parseNode(node);
      const { direct, via } = sourcesOf(program, grant.objectType, grant.relation);
      return { node, direct, via, placeOf: (relation: string) => nodeOf({ ...grant, relation }) };
    });
    const places = nodes.flatMap(({ direct, via, placeOf }) =>
      [...direct, ...via.map(({ link }) => link)].map(placeOf),
    );
    const unread = [...new Set(places)].filter((place) => !subjects.has(place));
    for (const place of unread) subjects.set(place, []);
    for (const tuple of await readPlaces(context, unread, among))
      remembered(subjects, nodeOf(tuple), () => []).push(tuple);

    for (const { node, direct, via, placeOf } of nodes) {
      const under = (relation: string): Given[] => subjects.get(placeOf(relation)) ?? [];
      const nodeAt = ({ subjectType, subjectId }: Given, relation: string): string =>
        nodeOf({ objectType: subjectType, objectId: subjectId, relation });
      const named = direct.flatMap(under);
      graph.set(node, {
        users: named
          .filter((each) => each.subjectType === "usr" && !each.subjectRelation)
          .map((each) => each.subjectId),
        next: [
          ...named.filter((each) => each.subjectRelation).map((set) => nodeAt(set, set.subjectRelation)),
          ...via.flatMap(({ link, relation }) => under(link).map((parent) => nodeAt(parent, relation))),
        ],
      });
    }
    frontier = [...new Set(frontier.flatMap((node) => graph.get(node)?.next ?? []))].filter((node) => !graph.has(node));
  }
  return graph;
}

/** Every parent, set and wildcard in these places, and a few of their users. */
function readPlaces(context: Context, places: string[], among: SQL): Promise<Given[]> {
  const tuples = tuplesOn(context, "place.type", "place.id", "place.relation");
  const columns = (["objectType", "objectId", "relation"] as const).map((field) =>
    sqlArray(places.map((place) => parseNode(place)[field])),
  );
  // A user can be a parent too.
  const isOneUser = sql`given.subject_type = 'usr' and given.subject_relation = '' and given.subject_id <> '*'
    and array_position(${sqlArray(programOf(context.settings).links)}, given.relation) is null`;
  return queryRows(
    context.db,
    sql`select ${givenColumns} from unnest(${sql.join(columns, sql`, `)}) as place (type, id, relation), lateral (
      (select * from ${tuples} as given where case when ${isOneUser} then ${among} end limit ${mostTried})
      union all select * from ${tuples} as given where not (${isOneUser})
    ) as given`,
  );
}

function candidatesOf(graph: Map<string, Found>, root: string): string[] {
  const users = new Set<string>();
  const nodes = new Set([root]);
  for (const node of nodes) {
    for (const user of graph.get(node)?.users ?? []) users.add(user);
    if (users.size >= mostTried) break;
    for (const next of graph.get(node)?.next ?? []) nodes.add(next);
  }
  return [...users].slice(0, mostTried);
}

/** The slow way, for an object whose first candidates were all denied. */
async function listsSomeone(context: Context, grant: Grant, among: SQL): Promise<boolean> {
  let cursor: string | null = null;
  try {
    do {
      const { data, page } = await listSubjects(context, {
        ...grant,
        subjectType: "usr",
        cursor,
        limit: limits.pageSizeMax,
      });
      const query = sql`select 1 from unnest(${sqlArray(data)}) as given (subject_id) where ${among} limit 1`;
      if ((await queryRows(context.db, query)).length > 0) return true;
      cursor = page.nextCursor;
    } while (cursor);
    return false;
  } catch (error) {
    if (error instanceof FlametrenchError && error.code === "evaluation_limit_exceeded") return true;
    throw error;
  }
}
