-- Whoever or whatever grants and holds nothing at present.
CREATE FUNCTION flametrench.is_barred(of_type text, with_id text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  CASE of_type
    WHEN 'usr' THEN
      RETURN EXISTS (SELECT FROM flametrench.users WHERE id::text COLLATE "C" = with_id AND status <> 'active');
    WHEN 'org' THEN
      RETURN EXISTS (SELECT FROM flametrench.orgs WHERE id::text COLLATE "C" = with_id AND status <> 'active');
    WHEN 'grp' THEN
      RETURN EXISTS (
        SELECT FROM flametrench.groups
        WHERE id::text COLLATE "C" = with_id AND (SELECT status FROM flametrench.orgs WHERE orgs.id = groups.org_id) <> 'active'
      );
    ELSE RETURN false;
  END CASE;
END
$$;
