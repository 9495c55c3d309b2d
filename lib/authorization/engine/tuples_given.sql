-- The objects on which stored tuples give any of these subjects one of these relations, up to `most`.
CREATE FUNCTION flametrench.tuples_given(
  held_type text, held_ids text[], held_relation text, of_type text, relations text[], most integer
) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN ARRAY(
    SELECT object_id FROM unnest(held_ids) AS held_id CROSS JOIN LATERAL (
      SELECT object_id FROM flametrench.tuples
      WHERE subject_id = held_id AND subject_type = held_type AND subject_relation = held_relation AND object_type = of_type
        AND array_position(relations, relation) IS NOT NULL AND (expires_at IS NULL OR expires_at > statement_timestamp())
      OFFSET 0
    ) AS tuple
    LIMIT most
  );
END
$$;
