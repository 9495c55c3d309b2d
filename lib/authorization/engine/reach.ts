import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared, textArray } from "../../db/prepared.ts";
import { remembered } from "../../db/remembered.ts";
import type { Context } from "../../platform/context/context.ts";
import type { SubjectRef } from "../model/names.ts";
import type { Shape } from "./compile-check.ts";
import { perProgram, programOf } from "./program.ts";
import { layOutRoute, type Route } from "./route.ts";

/** What a subject reaches on the way to one shape. */
export interface Reached {
  subject: SubjectRef;
  route: Route;
  /** The ids at each place of the route, as the text of an array, which mostly goes back unread. None for a barred subject. */
  sets: string[];
  /** The steps that lead to more than was fetched. */
  open: number[];
  /** Some of the active orgs that the subject is an active member of. */
  ownOrgs: string[];
}

interface Bounds {
  /** For each set on the way. */
  mostInner: number;
  /** For each edge into the target. */
  mostLast: number;
  /** With it, the only set is the first `mostLast` ids beyond this one. */
  after?: string;
}

/** For a condition. A long list of the objects themselves is the least use, since few queries want them all. */
export function conditionBounds({ settings: { mostReached } }: Context): Bounds {
  return { mostInner: mostReached, mostLast: Math.ceil(mostReached / 4) };
}

const mostRoutes = 200;
const routesOf = perProgram(() => new Map<string, Route>());
const statementOf = perProgram(({ engine, tables, links }) =>
  preparedStatement(`select kinds, json_build_array(open_edges, coalesce(own_orgs, '{}'))::text as found, unnest(coalesce(sets, array[null])) as ids
    from ${engine.reach}($1, $2, $3::text::jsonb, $4, '${textArray(tables.size > 0 ? links : [])}', $5, $6, $7)`),
);

/**
 * Any set may be a subject, so the model alone does not tell which relations lead to a shape: the kinds of tuple in use
 * do. Each run reports them, and is repeated if its route was laid out for others.
 */
export async function reach(
  { db, settings, signal }: Context,
  subject: SubjectRef,
  target: Shape,
  { mostInner, mostLast, after }: Bounds,
): Promise<Reached> {
  const { subjectType, subjectId } = subject;
  const [known, key] = [routesOf(settings), `${subjectType} ${target.objectType} ${target.relation}`];
  const layOut = (kinds: string): Route => layOutRoute(programOf(settings), subjectType, target, kinds);
  if (known.size >= mostRoutes) known.clear();
  for (let route = remembered(known, key, () => layOut("")); ; known.set(key, route)) {
    const parameters = [subjectType, subjectId, route.json, route.places, mostInner, mostLast, after ?? null];
    const rows = await runPrepared<{ kinds: string; found: string; ids: string | null }>(
      db,
      statementOf(settings),
      parameters,
      { signal },
    );
    const { kinds, found } = onlyRow(rows);
    const [open, ownOrgs] = JSON.parse(found);
    const sets = rows.flatMap(({ ids }) => ids ?? []);
    if (kinds === route.kinds) return { subject, route, sets, open, ownOrgs };
    route = layOut(kinds);
  }
}
