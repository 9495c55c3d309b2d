-- These objects and what lies in them, up to `most` in all.
CREATE FUNCTION flametrench.objects_below(links text[], of_types text[], with_ids text[], most integer)
RETURNS TABLE (object_type text, object_id text)
LANGUAGE plpgsql STABLE ROWS 10 SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off AS $$
BEGIN
  RETURN QUERY
  WITH RECURSIVE below (type, id) AS (
    SELECT type COLLATE "C", id COLLATE "C" FROM unnest(of_types, with_ids) AS root (type, id)
    UNION
    SELECT child.* FROM below CROSS JOIN LATERAL (
      SELECT link.object_type, link.object_id FROM flametrench.tuples AS link
      WHERE subject_id = below.id AND subject_type = below.type AND subject_relation = '' AND array_position(links, relation) IS NOT NULL
        AND (expires_at IS NULL OR expires_at > statement_timestamp())
      UNION ALL
      SELECT * FROM flametrench.rows_below(below.type, below.id)
      UNION ALL
      SELECT 'grp', groups.id::text FROM flametrench.groups
      WHERE org_id = CASE WHEN below.type = 'org' AND below.id ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN below.id::uuid END
      OFFSET 0
    ) AS child
  )
  SELECT * FROM below LIMIT most;
END
$$;
