-- Puts one version's policies and triggers in place, and gives their role. That is one of two, and the version before keeps the
-- other, so old and new nodes each get their own model's answers. The app's role reaches both through a third, which
-- inherits nothing: otherwise the policies would bind the app outside `asUser` too.
-- `plan` lists the guarded tables. `schemas` are those of all bound ones.
CREATE FUNCTION flametrench.install_policies(version text, intact_role name, plan jsonb, schemas oid[])
RETURNS name LANGUAGE plpgsql AS $$
DECLARE
  gate CONSTANT name := 'flametrench_users_' || current_database();
  roles CONSTANT name[] := ARRAY['flametrench_blue_' || current_database(), 'flametrench_green_' || current_database()];
  creating CONSTANT text := concat(
    (SELECT string_agg(format('create role %I nologin noinherit; ', wanted), '') FROM unnest(gate || roles) AS wanted
      WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = wanted)),
    format('grant %I, %I to %I; grant %3$I to %I;', roles[1], roles[2], gate, current_user)
  );
  prefix CONSTANT text := 'flametrench_' || version || '_';
  last_version CONSTANT text := obj_description(to_regprocedure('flametrench.drop_policies()'), 'pg_proc');
  last_role CONSTANT name := (
    SELECT pg_get_userbyid(polroles[1]) FROM pg_policy WHERE starts_with(polname, 'flametrench_' || last_version || '_') LIMIT 1
  );
  role CONSTANT name := CASE
    WHEN intact_role = ANY (roles) THEN intact_role
    WHEN last_version = version AND last_role = ANY (roles) THEN last_role
    WHEN last_role = roles[1] THEN roles[2]
    ELSE roles[1]
  END;
  guarded record;
  part record;
BEGIN
  IF starts_with(creating, 'create') THEN
    BEGIN
      EXECUTE creating;
    EXCEPTION WHEN insufficient_privilege THEN
      RAISE SQLSTATE 'FT001' USING MESSAGE = format('Policies need three roles, and %I may not create them. Have an administrator run: %s', current_user, creating);
    END;
  END IF;

  IF intact_role IS DISTINCT FROM role THEN
    PERFORM flametrench.remove_policies((array_remove(roles, role))[1]);
    FOR guarded IN
      SELECT oid::regclass AS host, relrowsecurity, pg_has_role(relowner, 'usage') AS is_ours, listed.*
      FROM jsonb_to_recordset(plan) AS listed (name text, is_join boolean, policies text[], triggers text[])
      JOIN pg_class ON oid = name::regclass WHERE relkind IN ('r', 'p') OR NOT is_join
    LOOP
      IF NOT guarded.is_ours THEN
        RAISE SQLSTATE 'FT001' USING MESSAGE = format('Only the owner of %s can give it policies. Migrate as that role, or have an administrator run: alter table %1$s owner to %I;', guarded.host, current_user);
      END IF;
      -- Every other role keeps all rows, until the host writes a policy of its own.
      IF NOT guarded.relrowsecurity THEN
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', guarded.host);
        EXECUTE format('DROP POLICY IF EXISTS flametrench_others ON %s', guarded.host);
        EXECUTE format(
          $open$CREATE POLICY flametrench_others ON %s USING ((SELECT NOT EXISTS (SELECT FROM pg_catalog.pg_policy
            WHERE polrelid = %1$L::regclass AND polpermissive AND NOT starts_with(polname, 'flametrench_') AND polname <> ALL (%L))))$open$,
          guarded.host, ARRAY(SELECT polname FROM pg_policy WHERE polrelid = guarded.host)
        );
      END IF;
      FOR part IN SELECT * FROM unnest(guarded.policies) WITH ORDINALITY AS listed (definition, n) LOOP
        EXECUTE format('CREATE POLICY %I ON %s %s', prefix || part.n, guarded.host,
          regexp_replace(part.definition, 'TO the_role', replace(format('TO %I', role), E'\\', E'\\\\')));
      END LOOP;
      FOR part IN SELECT * FROM unnest(guarded.triggers) WITH ORDINALITY AS listed (guard, n) LOOP
        EXECUTE format(
          'CREATE TRIGGER %I AFTER INSERT OR UPDATE OR DELETE ON %s FOR EACH ROW WHEN (current_user = %L) EXECUTE FUNCTION %s()',
          prefix || part.n, guarded.host, role, part.guard
        );
      END LOOP;
    END LOOP;
  END IF;

  FOR part IN SELECT unnest(schemas)::regnamespace AS schema UNION SELECT 'flametrench'::regnamespace LOOP
    CONTINUE WHEN has_schema_privilege(role, part.schema, 'usage');
    EXECUTE format('GRANT USAGE ON SCHEMA %s TO %I', part.schema, role);
    IF NOT has_schema_privilege(role, part.schema, 'usage') THEN
      RAISE SQLSTATE 'FT001' USING MESSAGE = format('%I may not share the schema %s. Have an administrator run: grant usage on schema %2$s to %1$I with grant option;', current_user, part.schema);
    END IF;
  END LOOP;

  CREATE OR REPLACE FUNCTION flametrench.drop_policies() RETURNS void LANGUAGE plpgsql AS $drop$
    BEGIN PERFORM flametrench.remove_policies(NULL); END
  $drop$;
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION flametrench.drop_old_policies() RETURNS void LANGUAGE plpgsql AS %L',
    format('BEGIN PERFORM flametrench.remove_policies(%L); END', role)
  );
  -- The catalog alone says which version came last.
  EXECUTE format('COMMENT ON FUNCTION flametrench.drop_policies() IS %L', version);
  RETURN role;
END
$$;
