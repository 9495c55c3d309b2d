-- The orgs that an object lies in, nearest first: by the model's parent links, stored or in rows, as a group, or from before
-- a revocation.
CREATE FUNCTION flametrench.orgs_above(links text[], of_type text, with_id text) RETURNS uuid[]
LANGUAGE plpgsql STABLE COST 10 PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE above (type, id) AS (
      SELECT of_type COLLATE "C", with_id COLLATE "C"
      UNION
      SELECT parent.* FROM above CROSS JOIN LATERAL (
        SELECT subject_type, subject_id FROM flametrench.tuples
        WHERE object_id = above.id AND object_type = above.type AND relation = ANY (links) AND subject_relation = ''
          AND (expires_at IS NULL OR expires_at > statement_timestamp())
        UNION ALL
        SELECT * FROM flametrench.rows_above(above.type, above.id)
        UNION ALL
        SELECT 'org', org_id::text FROM flametrench.groups WHERE above.type = 'grp' AND groups.id::text COLLATE "C" = above.id
        UNION ALL
        SELECT 'org', org_id::text FROM flametrench.revoked_objects WHERE object_id = above.id AND object_type = above.type
        OFFSET 0
      ) AS parent
    )
    SELECT id::uuid FROM above WHERE type = 'org' AND id ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
  );
END
$$;
