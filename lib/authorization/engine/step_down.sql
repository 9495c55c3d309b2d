-- From a relation that the subject holds, to the objects one tuple below. See reach.ts for the edges.
CREATE FUNCTION flametrench.step_down(edges jsonb, held_type text, held_id text, held_relation text, after text)
RETURNS TABLE (type text, id text, relation text) LANGUAGE sql STABLE AS $$
  SELECT edge.object_type, tuple.object_id, edge.relation
  FROM jsonb_to_recordset(edges -> (held_type || ' ' || held_relation))
    AS edge (subject_relation text, object_type text, tuple_relations text[], relation text)
  CROSS JOIN LATERAL (
    SELECT object_id FROM flametrench.tuples
    WHERE subject_id = held_id AND subject_type = held_type AND subject_relation = edge.subject_relation
      AND object_type = edge.object_type AND object_id > after AND array_position(edge.tuple_relations, relation) IS NOT NULL
    OFFSET 0
  ) AS tuple
  WHERE (held_id <> '*' OR held_relation = '')
    AND (edge.object_type NOT IN ('usr', 'org', 'grp') OR NOT flametrench.is_barred(edge.object_type, tuple.object_id))
$$;
