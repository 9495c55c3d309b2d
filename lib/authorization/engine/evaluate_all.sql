-- Answers any questions under any model: the nth asks whether `who_ids[n]` holds the node `roots[n]`. It gathers the graph
-- a level at a time. Each node carries a bit for every question that has just reached it, so the questions share the
-- reading, and each still meets the limits where it would alone. An answer is null if a limit cut it short, or if it
-- needs a walk of its own.
CREATE FUNCTION flametrench.evaluate_all(
  program jsonb, who_type text, who_ids text[], roots text[], most_steps integer, tracing boolean,
  OUT answers boolean[], OUT cut boolean, OUT steps flametrench.step[], OUT holding text[], OUT failing text[]
) LANGUAGE plpgsql STABLE COST 10 SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off AS $$
DECLARE
  most_levels CONSTANT integer := 25;
  is_alone CONSTANT boolean := cardinality(roots) = 1;
  nobody CONSTANT varbit := repeat('0', cardinality(roots))::varbit;
  subjects text[] := who_ids;
  subject_bits varbit[] := '{1}';
  frontier text[] := roots;
  frontier_bits varbit[] := '{1}';
  visited text[] := '{}';
  visited_bits varbit[] := '{}';
  found_steps flametrench.step[];
  -- The questions that have met a grant, an intersection or exclusion, and a limit.
  granted varbit := nobody;
  conditional varbit := nobody;
  limited varbit := nobody;
  is_unsettled boolean := false;
BEGIN
  IF NOT is_alone THEN
    SELECT array_agg(who), array_agg(bits) INTO subjects, subject_bits FROM (
      SELECT who, bit_or(set_bit(nobody, n::integer - 1, 1)) AS bits FROM unnest(who_ids) WITH ORDINALITY AS asked (who, n) GROUP BY who
    ) AS grouped;
    SELECT array_agg(root), array_agg(bits) INTO frontier, frontier_bits FROM (
      SELECT root, bit_or(set_bit(nobody, n::integer - 1, 1)) AS bits FROM unnest(roots) WITH ORDINALITY AS asked (root, n) GROUP BY root
    ) AS grouped;
  END IF;
  steps := '{}';

  FOR level IN 0..most_levels LOOP
    visited := visited || frontier;
    visited_bits := visited_bits || frontier_bits;
    WITH found AS MATERIALIZED (
      SELECT source, target, kind, relation,
        CASE WHEN who IS NULL THEN bits ELSE bits & subject_bits[array_position(subjects, who)] END AS bits
      FROM (
        SELECT type, name, id, bits, program -> type AS binding,
          (type IN ('usr', 'org', 'grp') AND flametrench.is_barred(type, id))
            OR (program -> type ->> 'links' IS NOT NULL AND NOT flametrench.stands((program -> type ->> 'links')::text[], type, id, NULL))
            AS is_barred
        FROM unnest(frontier, frontier_bits) AS reached (key, bits), split_part(key, ' ', 1) AS type,
          split_part(key, ' ', 2) AS name, substr(key, length(type) + length(name) + 3) AS id
        -- A bound object with no row grants nothing.
        WHERE NOT program ? type OR flametrench.row_is_in_org(type, id, NULL) IS NOT NULL
        OFFSET 0
      ) AS node
      CROSS JOIN LATERAL flametrench.edges_of(program, who_type, subjects, node.type, node.name, node.id, node.binding, node.is_barred)
      LIMIT most_steps + 1
    ), met AS (
      SELECT
        coalesce(array_agg(ROW(source, target, kind, relation)::flametrench.step), '{}') AS edges,
        granted | coalesce(bit_or(bits) FILTER (WHERE kind IN ('subject', 'everyone')), nobody) AS grants,
        conditional | coalesce(bit_or(bits) FILTER (WHERE kind = 'all'), nobody) AS conditions,
        limited | coalesce(bit_or(bits) FILTER (WHERE kind = 'crowded'), nobody) AS crowds
      FROM found
    )
    SELECT edges, grants, conditions, crowds, nodes, nodes_bits
    INTO found_steps, granted, conditional, limited, frontier, frontier_bits
    FROM met CROSS JOIN LATERAL (
      SELECT array_agg(target) AS nodes, array_agg(bits) AS nodes_bits FROM (
        -- Where there are only unions, any grant settles a question, and it goes no further.
        SELECT target, bit_or(arriving) & ~bit_or(passed) & CASE WHEN tracing THEN ~nobody ELSE ~grants | conditions END AS bits
        FROM (
          SELECT target, bits AS arriving, nobody AS passed FROM found WHERE kind IN ('set', 'parent')
          UNION ALL SELECT key, nobody, bits FROM unnest(visited, visited_bits) AS earlier (key, bits)
        ) AS every_visit
        GROUP BY target
      ) AS onward
      WHERE bits <> nobody
    ) AS next;
    steps := steps || found_steps;
    IF cardinality(steps) > most_steps THEN
      cut := true;
      holding := '{}';
      answers := array_fill(NULL::boolean, ARRAY[cardinality(roots)]);
      RETURN;
    END IF;
    EXIT WHEN frontier IS NULL;
  END LOOP;
  IF frontier IS NOT NULL THEN
    limited := limited | (SELECT bit_or(bits) FROM unnest(frontier_bits) AS bits);
  END IF;

  IF tracing OR (conditional <> nobody AND cardinality(subjects) = 1) THEN
    SELECT * INTO holding, failing, is_unsettled
    FROM flametrench.settle(steps, visited, CASE WHEN is_alone AND NOT tracing THEN roots[1] END, 40 * most_steps);
  END IF;
  answers := ARRAY(
    SELECT CASE
      WHEN get_bit(conditional, n::integer - 1) = 0 THEN
        CASE WHEN get_bit(granted, n::integer - 1) = 1 THEN true WHEN NOT is_limited THEN false END
      -- What others have read must not carry a question past its own limits.
      WHEN holding IS NULL OR (is_limited AND NOT is_alone) THEN NULL
      WHEN root IN (SELECT unnest(holding)) THEN true
      WHEN root IN (SELECT unnest(failing)) OR NOT (is_limited OR is_unsettled) THEN false
    END
    FROM unnest(roots) WITH ORDINALITY AS asked (root, n), LATERAL (SELECT get_bit(limited, n::integer - 1) = 1 AS is_limited) AS met
    ORDER BY n
  );
  cut := limited <> nobody OR array_position(answers, NULL) IS NOT NULL;
END
$$;
