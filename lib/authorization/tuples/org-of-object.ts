import { type SQL, sql } from "drizzle-orm";
import { onlyRow } from "../../db/database.ts";
import { preparedStatement, runPrepared, textArray } from "../../db/prepared.ts";
import type { Context } from "../../platform/context/context.ts";
import { perProgram } from "../engine/program.ts";
import { canonicalId, type ObjectRef, ownId } from "../model/names.ts";
import { allLinks } from "../model/parse-rules.ts";

const statementOf = perProgram(({ engine }) =>
  preparedStatement(`select array_to_string(${engine.orgs_above}($1::text::text[], $2, $3), ' ') as ids`),
);

/** The orgs that an object's parent links lead to, nearest first. An org lies in itself, and a group in its org. */
export async function orgsOfObject({ db, settings }: Context, { objectType, objectId }: ObjectRef): Promise<string[]> {
  const parameters = [textArray(allLinks(settings.rules)), objectType, canonicalId(objectType, objectId)];
  const { ids } = onlyRow(await runPrepared<{ ids: string }>(db, statementOf(settings), parameters));
  return ids.split(" ").flatMap((id) => ownId("org", "org", id) ?? []);
}

export async function orgOfObject(context: Context, object: ObjectRef): Promise<string | undefined> {
  return (await orgsOfObject(context, object))[0];
}

/** Behind a subquery, so that it is parsed once and not for each row. */
export const sqlArray = (values: string[]): SQL => sql`(select ${textArray(values)}::text::text[])`;

/** The model's parent links, which `orgs_above` and `objects_below` follow. */
export const linksOf = ({ settings }: Pick<Context, "settings">): SQL => sqlArray(allLinks(settings.rules));

const standsStatement = perProgram(({ engine, links }) =>
  preparedStatement(`select ${engine.stands}('${textArray(links)}', $1, $2, $3) as stands`),
);

/** Whether a bound object lies in an org in which this user's grants do not count. */
export async function isOutsider(
  { db, settings }: Context,
  usrId: string,
  { objectType, objectId }: ObjectRef,
): Promise<boolean> {
  const bound = settings.tables.get(objectType);
  if (!bound?.mayLieInOrg || bound.outsiders) return false;
  const parameters = [objectType, canonicalId(objectType, objectId), canonicalId("usr", usrId)];
  return !onlyRow(await runPrepared<{ stands: boolean }>(db, standsStatement(settings), parameters)).stands;
}
