-- Takes on the role that the policies bind, and these settings, until the transaction ends. Gives their former values.
CREATE FUNCTION flametrench.enter_as(role name, settings jsonb) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  former text;
BEGIN
  IF current_setting('flametrench.policies', true) <> '' THEN
    RAISE SQLSTATE 'FT001' USING MESSAGE = 'This transaction acts for a user already. Await one asUser before you begin the next.';
  END IF;
  IF role IS NULL THEN
    RAISE SQLSTATE 'FT002' USING MESSAGE = 'The policies of this model are not installed, or were changed. Run `flametrench migrate` once the bound tables exist.';
  END IF;
  -- "$user" in the path would otherwise name the new role.
  settings := settings || jsonb_build_object('role', role, 'row_security', 'on',
    'search_path', array_to_string(ARRAY(SELECT quote_ident(unnest(current_schemas(false)))), ', '));
  former := (SELECT jsonb_object_agg(key, coalesce(current_setting(key, true), '')) FROM jsonb_object_keys(settings) AS key);
  PERFORM set_config(key, value, true) FROM jsonb_each_text(settings);
  RETURN former;
EXCEPTION WHEN insufficient_privilege THEN
  RAISE SQLSTATE 'FT001' USING MESSAGE = format(
    '%I may not act for users. Have an administrator run: grant %I, %I to %I; grant %4$I to %1$I;', session_user,
    'flametrench_blue_' || current_database(), 'flametrench_green_' || current_database(), 'flametrench_users_' || current_database()
  );
END
$$;
