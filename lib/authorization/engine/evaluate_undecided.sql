-- Fills in the answers that lookups left null. Questions about one subject share a walk, and so do those about one object.
-- What is still null at the deadline stays so.
CREATE FUNCTION flametrench.evaluate_undecided(
  program jsonb, answers boolean[], subject_types text[], subject_ids text[], relations text[], object_types text[],
  object_ids text[], most_steps integer, deadline timestamptz
) RETURNS boolean[] LANGUAGE plpgsql STABLE COST 10 SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
  party record;
  walked boolean[];
BEGIN
  FOR party IN
    SELECT who_type, array_agg(n) AS places, array_agg(who) AS who_ids, array_agg(root) AS roots
    FROM (
      SELECT *, row_number() OVER (PARTITION BY who_type, shared) AS nth FROM (
        SELECT who_type, who, root, n,
          CASE WHEN count(*) OVER (PARTITION BY root) > count(*) OVER (PARTITION BY who) THEN 'o' || root ELSE 's' || who END AS shared
        FROM unnest(answers, subject_types, subject_ids, relations, object_types, object_ids) WITH ORDINALITY
            AS asked (answer, who_type, who, relation, type, id, n),
          concat_ws(' ', type, relation, id) AS root
        WHERE answer IS NULL
      ) AS undecided
    ) AS numbered
    GROUP BY who_type, shared, nth / 512
    ORDER BY count(*)
  LOOP
    EXIT WHEN clock_timestamp() >= deadline;
    walked := (flametrench.evaluate_all(program, party.who_type, party.who_ids, party.roots, most_steps, false)).answers;
    FOR n IN 1..cardinality(party.places) LOOP
      IF walked[n] IS NULL AND cardinality(party.places) > 1 AND clock_timestamp() < deadline THEN
        walked[n] := (flametrench.evaluate_all(program, party.who_type, party.who_ids[n:n], party.roots[n:n], most_steps, false)).answers[1];
      END IF;
      answers[party.places[n]] := walked[n];
    END LOOP;
  END LOOP;
  RETURN answers;
END
$$;
