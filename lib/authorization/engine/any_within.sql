-- A three-valued "or", undecided where there were more answers than the caller was willing to fetch.
CREATE FUNCTION flametrench.any_within(most integer, answers boolean[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE COST 1 AS $$
BEGIN
  RETURN CASE WHEN cardinality(answers) <= most THEN true = ANY (answers) END;
END
$$;
