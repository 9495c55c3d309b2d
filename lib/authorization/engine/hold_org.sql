-- Keeps the org from ending anything until the commit. `awaitGrantsInOrg` takes the other side.
-- Old and new nodes run side by side, so every version must name the same lock.
--
-- Those who grant share an advisory lock. When an ending waits for it, they take turns on the org's row instead, so they
-- neither starve the ending nor deadlock with it. So does a transaction with many orgs, as advisory locks are scarce.
CREATE FUNCTION flametrench.hold_org(org uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  held CONSTANT uuid[] := coalesce(nullif(current_setting('flametrench.held_orgs', true), ''), '{}');
BEGIN
  IF org = ANY (held) THEN RETURN; END IF;
  IF cardinality(held) >= 32 THEN
    PERFORM FROM flametrench.orgs WHERE id = org FOR NO KEY UPDATE;
  ELSIF NOT pg_try_advisory_xact_lock_shared(1718381942, hashtext(org::text)) THEN
    PERFORM FROM flametrench.orgs WHERE id = org FOR NO KEY UPDATE;
  ELSE
    PERFORM set_config('flametrench.held_orgs', (held || org)::text, true);
    IF current_setting('transaction_isolation') = 'read committed' THEN RETURN; END IF;
    -- Locking the row fails on a snapshot from before the last ending. The exception gives the lock back.
    BEGIN
      PERFORM FROM flametrench.orgs WHERE id = org FOR SHARE;
      RAISE EXCEPTION 'done';
    EXCEPTION WHEN raise_exception THEN NULL;
    END;
  END IF;
END
$$;
