-- Whether a set's own tuples hold the subject. Null where that takes a walk.
CREATE FUNCTION flametrench.set_holds(
  flat_sets jsonb, set_type text, set_id text, set_relation text, who_type text, who_id text
) RETURNS boolean LANGUAGE plpgsql STABLE COST 10 AS $$
DECLARE
  relations jsonb := coalesce(flat_sets -> (set_type || ' ' || set_relation), jsonb_build_array(set_relation));
  holds boolean;
BEGIN
  IF relations = 'null' OR flat_sets ? set_type THEN RETURN NULL; END IF;
  holds := CASE
    WHEN EXISTS (
      SELECT FROM flametrench.tuples
      WHERE subject_id = who_id AND subject_type = who_type AND subject_relation = ''
        AND object_type = set_type AND object_id = set_id AND relations ? relation
        AND (expires_at IS NULL OR expires_at > statement_timestamp())
    ) THEN true
    WHEN NOT EXISTS (
      SELECT FROM flametrench.tuples
      WHERE object_id COLLATE "POSIX" = set_id AND object_type = set_type AND (subject_relation <> '' OR subject_id = '*')
        AND relations ? relation
        AND (expires_at IS NULL OR expires_at > statement_timestamp())
    ) THEN false
  END;
  RETURN CASE WHEN NOT flametrench.is_barred(set_type, set_id) THEN holds END;
END
$$;
