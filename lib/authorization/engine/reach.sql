-- Follows a route down from the subject, a whole set of objects at a time. See route.ts for `edges`. `sets` has the ids
-- of each node, as the text of an array. Node 0 is the subject, and node 1 is everyone. An edge that leads to too many is given up, and so is every
-- edge from its node: those are `open_edges`.
-- With `after`, `sets` has only the first ids beyond it that the last edges lead to, in order.
CREATE FUNCTION flametrench.reach(
  who_type text, who_id text, edges jsonb, nodes integer, links text[], most_inner integer, most_last integer, after text,
  OUT kinds text, OUT sets text[], OUT open_edges integer[], OUT own_orgs uuid[]
) LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off
SET random_page_cost = 1.1 AS $$
DECLARE
  most_rounds CONSTANT integer := 100;
  edge jsonb;
  origin integer;
  target integer;
  most integer;
  -- Of each node's ids, how many there are, and of each edge, how many of them it has followed.
  sizes integer[] := '[0:1]={1,1}'::integer[] || array_fill(0, ARRAY[nodes - 2]);
  followed integer[] := array_fill(0, ARRAY[jsonb_array_length(edges)]);
  open_nodes integer[] := '{}';
  is_moving boolean := true;
  rounds integer := 0;
  held text[];
  -- What an edge leads to: the ids that have what it needs, and those still to be judged.
  sure_ids text[];
  found_ids text[];
  first_ids text[] := '{}';
  member text;
BEGIN
  kinds := array_to_string(ARRAY(
    SELECT concat_ws(' ', subject_type, subject_relation, relation, object_type) FROM flametrench.tuple_kinds ORDER BY 1
  ), ',');
  open_edges := '{}';
  IF flametrench.is_barred(who_type, who_id) THEN RETURN; END IF;
  sets := array_fill('{}'::text, ARRAY[nodes], '{0}');
  sets[0:1] := ARRAY[ARRAY[who_id]::text, '{*}'];
  IF links <> '{}' AND who_type = 'usr' THEN
    own_orgs := ARRAY(
      SELECT org_id FROM flametrench.memberships WHERE usr_id = flametrench.as_uuid(who_id) AND status = 'active'
        AND (SELECT status FROM flametrench.orgs WHERE orgs.id = org_id) = 'active'
      LIMIT 100
    );
  END IF;

  WHILE is_moving LOOP
    is_moving := false;
    rounds := rounds + 1;
    FOR n IN 1..jsonb_array_length(edges) LOOP
      edge := edges -> (n - 1);
      origin := edge -> 'origin';
      target := edge -> 'target';
      CONTINUE WHEN n - 1 = ANY (open_edges) OR (sizes[origin] = followed[n] AND origin <> ALL (open_nodes));
      is_moving := true;
      most := CASE WHEN edge ? 'is_last' THEN most_last ELSE most_inner END;
      sure_ids := '{}';
      found_ids := NULL;

      IF origin <> ALL (open_nodes) AND rounds <= most_rounds THEN
        held := (sets[origin]::text[])[followed[n] + 1:];
        followed[n] := sizes[origin];
        IF edge ? 'source' THEN
          SELECT coalesce(sure, '{}'), coalesce(unsure, '{}') INTO sure_ids, found_ids FROM flametrench.rows_given(
            (edge -> 'source')::integer, held, most + 1, CASE WHEN edge ? 'needs' THEN coalesce(own_orgs, '{}') END, edge ? 'rests'
          );
        ELSIF edge ? 'is_last' AND after IS NOT NULL THEN
          first_ids := ARRAY(
            SELECT DISTINCT id COLLATE "C" FROM (
              SELECT unnest(first_ids) AS id
              UNION ALL
              SELECT object_id FROM unnest(held) AS held_id CROSS JOIN LATERAL (
                SELECT DISTINCT object_id FROM flametrench.tuples
                WHERE subject_id = held_id AND subject_type = edge ->> 'subject_type'
                  AND subject_relation = edge ->> 'subject_relation' AND object_type = edge ->> 'object_type'
                  AND object_id > after AND edge -> 'relations' ? relation
                  AND (expires_at IS NULL OR expires_at > statement_timestamp())
                ORDER BY object_id LIMIT most
              ) AS tuple
            ) AS candidate
            ORDER BY 1 LIMIT most
          );
          CONTINUE;
        ELSE
          found_ids := flametrench.tuples_given(
            edge ->> 'subject_type', held, edge ->> 'subject_relation', edge ->> 'object_type',
            ARRAY(SELECT jsonb_array_elements_text(edge -> 'relations')), most + 1
          );
        END IF;
        CONTINUE WHEN found_ids = '{}' AND sure_ids = '{}';
      END IF;

      IF found_ids IS NULL OR sizes[target] + cardinality(sure_ids) + cardinality(found_ids) > most THEN
        open_edges := open_edges || (n - 1);
        open_nodes := open_nodes || target;
        CONTINUE;
      END IF;
      IF edge ? 'needs' AND found_ids <> '{}' THEN
        member := CASE edge ->> 'needs' WHEN 'member' THEN who_id END;
        found_ids := ARRAY(
          SELECT id FROM flametrench.rows_in_orgs(edge ->> 'object_type', found_ids, member, own_orgs)
          WHERE is_in_org OR edge ->> 'needs' = 'row' OR flametrench.stands(links, edge ->> 'object_type', id, member)
        );
      END IF;
      found_ids := sure_ids || found_ids;
      IF edge ->> 'object_type' IN ('usr', 'org', 'grp') THEN
        found_ids := ARRAY(SELECT id FROM unnest(found_ids) AS id WHERE NOT flametrench.is_barred(edge ->> 'object_type', id));
      END IF;
      -- A cycle ends here.
      IF sizes[target] > 0 THEN
        held := sets[target];
        found_ids := held || ARRAY(SELECT unnest(found_ids) EXCEPT SELECT unnest(held));
      END IF;
      sets[target] := found_ids;
      sizes[target] := cardinality(found_ids);
    END LOOP;
  END LOOP;

  IF after IS NOT NULL THEN
    sets := ARRAY[first_ids::text];
  END IF;
END
$$;
