-- Whether grants on a bound object count: it lies in no org of ours, or in an active one of which `member`, if given, is an
-- active member. Cheap by declaration, since a host's query that is thought costly is compiled just in time.
CREATE FUNCTION flametrench.stands(links text[], of_type text, with_id text, member text) RETURNS boolean
LANGUAGE plpgsql STABLE COST 1 PARALLEL SAFE AS $$
DECLARE
  org_ids uuid[];
BEGIN
  IF flametrench.row_is_in_org(of_type, with_id, member) THEN RETURN true; END IF;
  org_ids := flametrench.orgs_above(links, of_type, with_id);
  RETURN NOT EXISTS (SELECT FROM flametrench.orgs WHERE id = ANY (org_ids)) OR EXISTS (
    SELECT FROM flametrench.orgs WHERE id = ANY (org_ids) AND status = 'active' AND (member IS NULL OR EXISTS (
      SELECT FROM flametrench.memberships
      WHERE usr_id = flametrench.as_uuid(member) AND org_id = orgs.id AND status = 'active' OFFSET 0
    ))
  );
END
$$;
