-- Lets each `asUser` that is under way end, and holds new ones at their start, where they have locked no table. Otherwise
-- locking the tables one by one would deadlock with them. It gives up before the server would look for a deadlock.
CREATE FUNCTION flametrench.pause_users() RETURNS void LANGUAGE plpgsql SET lock_timeout = 500 AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(x'666c6d74'::int, 3);
EXCEPTION WHEN lock_not_available THEN
  RETURN;
END
$$;
