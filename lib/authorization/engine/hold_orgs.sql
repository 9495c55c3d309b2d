-- For a transaction that grants on these objects. It keeps their orgs from ending anything until it commits, and says what
-- has ended already: an org, or a membership of one of `actors`, or one of `grantees` while this waited. A function, since
-- each of its statements sees what has committed by then.
CREATE FUNCTION flametrench.hold_orgs(
  links text[], of_types text[], with_ids text[], actors uuid[], grantees uuid[],
  OUT is_revoked boolean, OUT former_members json
) LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET jit = off SET enable_seqscan = off AS $$
DECLARE
  org_ids CONSTANT uuid[] := ARRAY(
    SELECT DISTINCT unnest(flametrench.orgs_above(links, type, id)) FROM unnest(of_types, with_ids) AS object (type, id)
  );
BEGIN
  is_revoked := false;
  former_members := '[]';
  IF org_ids = '{}' THEN RETURN; END IF;
  actors := actors || ARRAY(
    SELECT who FROM unnest(grantees) AS who
    WHERE EXISTS (SELECT FROM flametrench.memberships WHERE usr_id = who AND org_id = ANY (org_ids) AND status <> 'revoked' OFFSET 0)
  );
  PERFORM flametrench.hold_org(org) FROM (SELECT unnest(org_ids) AS org ORDER BY 1) AS ordered;
  is_revoked := EXISTS (SELECT FROM flametrench.orgs WHERE id = ANY (org_ids) AND status = 'revoked');
  SELECT coalesce(json_agg(json_build_array(who, former.org_id)), '[]') INTO former_members
  FROM unnest(actors) AS who CROSS JOIN LATERAL (
    SELECT org_id FROM flametrench.memberships WHERE usr_id = who AND org_id = ANY (org_ids)
    GROUP BY org_id HAVING bool_and(status = 'revoked')
  ) AS former;
END
$$;
