// The two functions that other programs call by name. They answer for the model that was migrated last.
import { conditionalSteps, type MigrationSet } from "../../db/migrate.ts";
import { definerFunctions } from "./definer-functions.ts";
import { perProgram } from "./program.ts";

export const namedFunctions = perProgram((program, setup): MigrationSet => {
  const { names } = definerFunctions(setup);
  const subject = "subject_type text, subject_id text, relation text, object_type text";
  // Inside `asUser` a setting names the function of that node's own model.
  const body = (name: keyof typeof names, ownWay: string, lastWay: string): string => `
DECLARE
  own CONSTANT text := coalesce(nullif(current_setting('flametrench.${name}', true), ''), '${names[name]}');
  answer boolean;
BEGIN
  IF own = '${names[name]}' THEN ${lastWay}; ELSE ${ownWay}; END IF;
END
`;
  const own = (parameters: string): string => `format('SELECT flametrench.%I(${parameters})', split_part(own, '.', 2))`;
  const functions = [
    {
      name: "allows",
      signature: `(${subject}, object_id text) RETURNS boolean COST 10`,
      body: body(
        "allows",
        `EXECUTE ${own("$1, $2, $3, $4, $5")} INTO answer USING $1, $2, $3, $4, $5; RETURN answer`,
        `RETURN ${names.allows}($1, $2, $3, $4, $5)`,
      ),
    },
    {
      name: "allowed_objects",
      signature: `(${subject}) RETURNS SETOF text ROWS 100`,
      body: body(
        "allowed_objects",
        `RETURN QUERY EXECUTE ${own("$1, $2, $3, $4")} USING $1, $2, $3, $4`,
        `RETURN QUERY SELECT ${names.allowed_objects}($1, $2, $3, $4)`,
      ),
    },
  ];
  // A script that loads no model must not take the app's away.
  const hasModel = program.terms.size + program.tables.size > 0;
  const isInstalled = functions.map(
    ({ name, body }) => `exists (select from pg_proc where proname = '${name}'
      and pronamespace = to_regnamespace('flametrench') ${hasModel ? `and prosrc = $named$${body}$named$` : ""})`,
  );
  const statements = functions.map(
    ({ name, signature, body }) =>
      `CREATE OR REPLACE FUNCTION flametrench.${name}${signature} LANGUAGE plpgsql STABLE AS $named$${body}$named$`,
  );
  return conditionalSteps([{ statements, unless: `(${isInstalled.join(" and ")})` }]);
});
