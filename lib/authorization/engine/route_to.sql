-- The edges for `reach` that lead to one shape, "type relation", which is node 2. It does for callers in SQL what route.ts
-- does for `filter`. `skipped` names the sources of that node which the caller reads by itself. Unless `is_exact`, an
-- intersection or exclusion is on the way, and what is reached must still be checked.
CREATE FUNCTION flametrench.route_to(
  layout jsonb, links text[], who_type text, shape text, skipped integer[], OUT edges jsonb, OUT nodes integer, OUT is_exact boolean
) LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
  shapes text[] := '[0:1]={subject,everyone}'::text[] || shape;
  of_type text;
  term jsonb;
  bound jsonb;
  edge record;
  origin integer;
BEGIN
  edges := '[]';
  nodes := 2;
  is_exact := true;
  WHILE nodes <= array_upper(shapes, 1) LOOP
    of_type := split_part(shapes[nodes], ' ', 1);
    term := coalesce(layout -> shapes[nodes], jsonb_build_object('direct', ARRAY[split_part(shapes[nodes], ' ', 2)]));
    bound := layout -> of_type;
    is_exact := is_exact AND term -> 'isWhole' IS DISTINCT FROM 'false';
    FOR edge IN
      WITH kinds AS (SELECT * FROM flametrench.tuple_kinds WHERE object_type = of_type),
        vias AS (SELECT via ->> 'link' AS link, via ->> 'relation' AS relation, via -> 'types' AS types FROM jsonb_array_elements(term -> 'via') AS via)
      SELECT start, jsonb_build_object('subject_type', who_type, 'subject_relation', '', 'relations', term -> 'direct') AS step
      FROM unnest('{subject,everyone}'::text[]) AS start WHERE term -> 'direct' <> '[]'
      UNION ALL
      SELECT subject_type || ' ' || subject_relation,
        jsonb_build_object('subject_type', subject_type, 'subject_relation', subject_relation, 'relations', ARRAY[relation])
      FROM kinds WHERE subject_relation <> '' AND term -> 'direct' ? relation
      UNION ALL
      SELECT type || ' ' || vias.relation, jsonb_build_object('subject_type', type, 'subject_relation', '', 'relations', ARRAY[link])
      FROM vias, LATERAL (SELECT 'usr' UNION SELECT subject_type FROM kinds WHERE subject_relation = '' AND kinds.relation = link) AS parent (type)
      WHERE coalesce(types ? type, true)
      UNION ALL
      SELECT start, jsonb_build_object('source', source -> 'index') || CASE
        WHEN source -> 'rests' = 'true' AND NOT EXISTS (SELECT FROM kinds WHERE relation = ANY (links)) THEN '{"rests": true}' ELSE '{}'::jsonb END
      FROM jsonb_array_elements(bound -> 'sources') AS source, LATERAL (
        SELECT source ->> 'origin' WHERE source ->> 'subjectType' = who_type AND term -> 'direct' ? (source ->> 'relation')
        UNION ALL
        SELECT (source ->> 'subjectType') || ' ' || vias.relation FROM vias WHERE link = source ->> 'relation'
      ) AS given (start)
      WHERE nodes > 2 OR (source -> 'index')::integer <> ALL (skipped)
    LOOP
      -- A node that lacks some of its sources is the origin of nothing.
      origin := array_position(shapes, edge.start, CASE WHEN edge.start = shape AND skipped <> '{}' THEN 3 ELSE 0 END);
      IF origin IS NULL THEN
        shapes := shapes || edge.start;
        origin := array_upper(shapes, 1);
      END IF;
      -- Origins first, so that one round follows all but cycles.
      edges := edge.step || jsonb_strip_nulls(jsonb_build_object('origin', origin, 'target', nodes, 'object_type', of_type, 'needs', CASE
        WHEN bound IS NULL THEN NULL
        WHEN bound -> 'mayLieInOrg' = 'false' THEN 'row'
        WHEN origin = 0 AND who_type = 'usr' AND bound -> 'outsiders' = 'false' THEN 'member'
        ELSE 'org'
      END)) || edges;
    END LOOP;
    nodes := nodes + 1;
  END LOOP;
END
$$;
