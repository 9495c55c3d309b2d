type Cases = [key: string | number, statement: string][];

/** PL/pgSQL that runs the statement whose key is `value`. By halves, since each test is set up anew in each transaction. */
export function switchOn(value: string, cases: Cases): string {
  const sorted = cases.map(([key, statement]): [string, string] => [String(key), statement]);
  sorted.sort(([one], [other]) => (one < other ? -1 : 1));
  const half = Math.floor(sorted.length / 2);
  if (sorted.length <= 3)
    return sorted.map(([key, statement]) => `  IF ${value} = '${key}' THEN ${statement}; END IF;`).join("\n");
  return `  IF ${value}::text COLLATE "C" < '${sorted[half]?.[0]}' THEN
${switchOn(value, sorted.slice(0, half))}
  ELSE
${switchOn(value, sorted.slice(half))}
  END IF;`;
}

/** Runs the one statement whose key is the first argument. A host's column may share a name with any argument. */
export function switchFunction(name: string, signature: string, cases: Cases, otherwise: string): string {
  return `CREATE FUNCTION flametrench.${name}${signature}
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET jit = off AS $rows$
#variable_conflict use_column
BEGIN
${switchOn("$1", cases)}
  ${otherwise};
END
$rows$;
`;
}
