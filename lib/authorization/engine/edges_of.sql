-- The edges that leave one node, for each of these subjects. A node is "type name id", or the constant "yes" or "unknown".
-- `who` is set on an edge that holds for one subject alone. `binding` is null unless the type is bound to a table.
CREATE FUNCTION flametrench.edges_of(
  program jsonb, who_type text, who_ids text[], node_type text, node_name text, node_id text, binding jsonb, is_barred boolean
) RETURNS TABLE (source text, target text, kind text, relation text, who text) LANGUAGE sql STABLE AS $$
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
      -- The same goes for an outsider's grant, so that leaving lifts no block.
      SELECT CASE WHEN counts THEN 'yes' ELSE 'unknown' END, CASE WHEN counts THEN 'subject' ELSE 'outsider' END, relation, who_id
      FROM (
        SELECT *, who_type <> 'usr' OR (binding -> 'members') IS DISTINCT FROM 'true'
          OR flametrench.stands((binding ->> 'links')::text[], node_type, node_id, who_id) AS counts
        FROM (
          SELECT own.relation, who_id FROM unnest(who_ids) AS who_id
          CROSS JOIN LATERAL (
            SELECT relation FROM flametrench.tuples
            WHERE subject_id = who_id AND subject_type = who_type AND subject_relation = ''
              AND object_type = node_type AND object_id = node_id AND part -> 'direct' ? relation
              AND (expires_at IS NULL OR expires_at > statement_timestamp())
            OFFSET 0
          ) AS own
          UNION ALL
          SELECT relation, subject_id FROM flametrench.rows_on(node_type, node_id, who_type, who_ids)
          WHERE binding IS NOT NULL AND subject_type = who_type AND subject_id = ANY (who_ids) AND part -> 'direct' ? relation
        ) AS held
        -- A wildcard is nobody's own grant, even when everyone is who is asked about.
        WHERE who_id <> '*'
        OFFSET 0
      ) AS judged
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
            AND (expires_at IS NULL OR expires_at > statement_timestamp())
        ) AS many
        WHERE nth <= 1025
      )
      UNION ALL
      SELECT 'yes', 'everyone', relation, NULL FROM flametrench.rows_on(node_type, node_id, who_type, '{}')
      WHERE binding IS NOT NULL AND subject_type = who_type AND subject_id = '*' AND part -> 'direct' ? relation
      UNION ALL
      SELECT
        CASE WHEN nth > 1024 THEN 'unknown' ELSE subject_type || ' ' || (via ->> 'relation') || ' ' || subject_id END,
        CASE WHEN nth > 1024 THEN 'crowded' ELSE 'parent' END,
        via ->> 'link', NULL
      FROM jsonb_array_elements(part -> 'via') AS via
      CROSS JOIN LATERAL (
        SELECT subject_type, subject_id, row_number() OVER (ORDER BY subject_type, subject_id) AS nth FROM (
          SELECT subject_type, subject_id FROM flametrench.tuples
          WHERE object_id = node_id AND object_type = node_type AND relation = via ->> 'link'
            AND subject_relation = '' AND subject_id <> '*' AND (expires_at IS NULL OR expires_at > statement_timestamp())
          UNION ALL
          SELECT subject_type, subject_id FROM flametrench.rows_on(node_type, node_id, who_type, '{}')
          WHERE binding IS NOT NULL AND relation = via ->> 'link'
        ) AS linked
        WHERE coalesce(via -> 'types' ? subject_type, true)
      ) AS parent
      WHERE nth <= 1025
      UNION ALL
      SELECT node_type || ' ' || (used ->> 1) || ' ' || node_id, used ->> 0, NULL, NULL
      FROM jsonb_array_elements(part -> 'uses') AS used
    ) AS open_edge
    WHERE NOT is_barred
  ) AS edge
$$;
