-- Null unless this is the exact text of a bigint.
CREATE FUNCTION flametrench.as_bigint(id text) RETURNS bigint LANGUAGE plpgsql IMMUTABLE COST 1 PARALLEL SAFE AS $$
BEGIN
  RETURN CASE
    WHEN id COLLATE "C" !~ '^(0|-?[1-9][0-9]*)$' OR length(id) > 20 THEN NULL
    WHEN length(id) < 19 THEN id::bigint
    WHEN id::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 THEN id::bigint
  END;
END
$$;
