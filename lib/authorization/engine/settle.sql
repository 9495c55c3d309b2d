-- Decides a graph in three-valued logic, a round at a time. `is_cut` if it ran out of rounds. With `wanted`, it stops
-- once that node is decided.
CREATE FUNCTION flametrench.settle(
  steps flametrench.step[], visited text[], wanted text, most_work integer,
  OUT holding text[], OUT failing text[], OUT is_cut boolean
) LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  now_holding text[];
  now_failing text[];
BEGIN
  holding := '{yes}';
  failing := ARRAY(
    SELECT unnest(visited) UNION SELECT target FROM unnest(steps) WHERE kind IN ('any', 'all', 'not')
    EXCEPT SELECT source FROM unnest(steps)
  );
  FOR round IN 1..most_work / (cardinality(steps) + 1) + 1 LOOP
    SELECT array_agg(source) FILTER (WHERE truth = 1), array_agg(source) FILTER (WHERE truth = -1)
    INTO now_holding, now_failing
    FROM (
      SELECT source, CASE WHEN bool_or(kind = 'all') THEN min(truth) ELSE max(truth) END AS truth
      FROM (
        SELECT source, kind, CASE kind WHEN 'not' THEN -1 ELSE 1 END * CASE
          WHEN target IN (SELECT unnest(holding)) THEN 1 WHEN target IN (SELECT unnest(failing)) THEN -1 ELSE 0
        END AS truth
        FROM unnest(steps) WHERE source NOT IN (SELECT unnest(holding || failing))
      ) AS edge
      GROUP BY source
    ) AS settled;
    holding := holding || now_holding;
    failing := failing || now_failing;
    is_cut := coalesce(now_holding, now_failing) IS NOT NULL;
    EXIT WHEN NOT is_cut OR wanted = ANY (holding || failing);
  END LOOP;
END
$$;
