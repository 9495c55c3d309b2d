-- Fails the host's query, which would otherwise leave out a row that may be allowed.
CREATE FUNCTION flametrench.refuse_past_limit() RETURNS boolean LANGUAGE plpgsql COST 1 PARALLEL SAFE AS $$
BEGIN
  RAISE program_limit_exceeded USING MESSAGE = 'evaluation_limit_exceeded: a row is nested too deeply or too widely to check.';
END
$$;
