-- The edges that leave one node, for each of these subjects. A node is "type name id", or the constant "yes" or "unknown".
-- `who` is set on an edge that holds for one subject alone.
CREATE FUNCTION flametrench.edges_of(program jsonb, who_type text, who_ids text[], node_type text, node_name text, node_id text, is_barred boolean)
RETURNS TABLE (source text, target text, kind text, relation text, who text) LANGUAGE sql STABLE AS $$
  SELECT node_type || ' ' || (part ->> 'name') || ' ' || node_id, edge.*
  FROM jsonb_array_elements(coalesce(
    program -> (node_type || ' ' || node_name),
    jsonb_build_array(jsonb_build_object('name', node_name, 'direct', jsonb_build_array(node_name)))
  )) AS part
  CROSS JOIN LATERAL (
    -- Undecided and not false, so that suspending an org does not lift a block that rests on it.
    SELECT 'unknown' AS target, 'barred' AS kind, NULL AS relation, NULL AS who WHERE is_barred
    UNION ALL
    SELECT * FROM (
      SELECT 'yes', 'subject', own.relation, who_id FROM unnest(who_ids) AS who_id
      CROSS JOIN LATERAL (
        SELECT relation FROM flametrench.tuples
        WHERE subject_id = who_id AND subject_type = who_type AND subject_relation = ''
          AND object_type = node_type AND object_id = node_id AND part -> 'direct' ? relation
        OFFSET 0
      ) AS own
      UNION ALL (
        SELECT
          CASE WHEN nth > 1024 THEN 'unknown' WHEN subject_relation = '' THEN 'yes'
            ELSE subject_type || ' ' || subject_relation || ' ' || subject_id END,
          CASE WHEN nth > 1024 THEN 'crowded' WHEN subject_relation = '' THEN 'everyone' ELSE 'set' END,
          relation, NULL
        FROM (
          SELECT *, row_number() OVER (ORDER BY subject_relation, subject_id, subject_type, relation) AS nth
          FROM flametrench.tuples
          WHERE object_id COLLATE "POSIX" = node_id AND object_type = node_type
            AND (subject_relation <> '' OR subject_id = '*') AND part -> 'direct' ? relation
            AND (subject_relation <> '' OR subject_type = who_type)
        ) AS many
        WHERE nth <= 1025
      )
      UNION ALL
      SELECT
        CASE WHEN nth > 1024 THEN 'unknown' ELSE subject_type || ' ' || (via ->> 'relation') || ' ' || subject_id END,
        CASE WHEN nth > 1024 THEN 'crowded' ELSE 'parent' END,
        relation, NULL
      FROM jsonb_array_elements(part -> 'via') AS via
      CROSS JOIN LATERAL (
        SELECT subject_type, subject_id, relation, row_number() OVER (ORDER BY subject_type, subject_id) AS nth
        FROM flametrench.tuples
        WHERE object_id = node_id AND object_type = node_type AND relation = via ->> 'link'
          AND subject_relation = '' AND subject_id <> '*' AND coalesce(via -> 'types' ? subject_type, true)
      ) AS parent
      WHERE nth <= 1025
      UNION ALL
      SELECT node_type || ' ' || (used ->> 1) || ' ' || node_id, used ->> 0, NULL, NULL
      FROM jsonb_array_elements(part -> 'uses') AS used
    ) AS open_edge
    WHERE NOT is_barred
  ) AS edge
$$;
