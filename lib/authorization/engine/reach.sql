-- The objects that a route leads to. With `after`, the first of them in order; without, all of them, and it stops as soon
-- as there are too many. `ids` is null where it gave up. A function, because the planner's wild estimate of a recursive
-- query would otherwise have it compiled just in time, which takes a thousand times longer than running it.
CREATE FUNCTION flametrench.reach(
  who_type text, who_id text, inner_edges jsonb, last_edges jsonb, most_steps integer, most_ids integer, after text,
  OUT kinds text, OUT ids text[]
) LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off AS $$
BEGIN
  WITH RECURSIVE walk (type, id, relation) AS (
    SELECT who_type COLLATE "C", start COLLATE "C", '' COLLATE "C" FROM unnest(ARRAY[who_id, '*']) AS start
    WHERE NOT flametrench.is_barred(who_type, who_id)
    UNION
    SELECT next.type COLLATE "C", next.id COLLATE "C", next.relation COLLATE "C"
    FROM walk, flametrench.step_down(inner_edges, walk.type, walk.id, walk.relation, '') AS next
  ),
  passed AS NOT MATERIALIZED (SELECT * FROM walk LIMIT most_steps),
  reached AS (
    SELECT next.id COLLATE "C" AS id
    FROM passed, flametrench.step_down(last_edges, passed.type, passed.id, passed.relation, coalesce(after, '')) AS next
  )
  SELECT
    array_to_string(ARRAY(
      SELECT concat_ws(' ', subject_type, subject_relation, relation, object_type) FROM flametrench.tuple_kinds ORDER BY 1
    ), ','),
    CASE
      WHEN after IS NULL AND EXISTS (SELECT FROM reached OFFSET most_ids) THEN NULL
      WHEN EXISTS (SELECT FROM passed OFFSET most_steps - 1) THEN NULL
      ELSE ARRAY(SELECT DISTINCT id FROM reached ORDER BY id LIMIT most_ids)
    END
  INTO kinds, ids;
END
$$;
