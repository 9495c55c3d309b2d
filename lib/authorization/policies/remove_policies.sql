-- Drops our policies and triggers, but for those of one role. Their roles lose every table too, so a transaction that is
-- still under way sees nothing unguarded.
CREATE FUNCTION flametrench.remove_policies(kept_role name) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  ours CONSTANT text := '^flametrench_[0-9a-f]{12}_';
  kept CONSTANT text[] := ARRAY(
    SELECT substring(polname FROM ours) FROM pg_policy WHERE polname ~ ours AND pg_get_userbyid(polroles[1]) = kept_role
  );
  statement text;
BEGIN
  PERFORM flametrench.pause_users();
  FOR statement IN
    SELECT format('DROP POLICY %I ON %s', polname, polrelid::regclass) FROM pg_policy
    WHERE polname ~ ours AND substring(polname FROM ours) <> ALL (kept)
    UNION ALL
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger
    WHERE tgname ~ ours AND substring(tgname FROM ours) <> ALL (kept) AND tgparentid = 0
    UNION ALL
    SELECT DISTINCT format('REVOKE ALL ON %s FROM %I', oid::regclass, role)
    FROM pg_class, aclexplode(relacl) AS granted, pg_get_userbyid(granted.grantee) AS role
    WHERE role ~ '^flametrench_(blue|green)_' AND role IS DISTINCT FROM kept_role AND pg_has_role(relowner, 'usage')
      AND relnamespace <> 'flametrench'::regnamespace
  LOOP
    EXECUTE statement;
  END LOOP;
END
$$;
