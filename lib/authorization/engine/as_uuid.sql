-- Null unless this is the exact text of a UUID.
CREATE FUNCTION flametrench.as_uuid(id text) RETURNS uuid LANGUAGE plpgsql IMMUTABLE COST 1 PARALLEL SAFE AS $$
BEGIN
  -- Five times as fast as one pattern with counts.
  RETURN CASE WHEN id COLLATE "C" LIKE '________-____-____-____-____________'
    AND id COLLATE "C" !~ '[^0-9a-f-]' AND octet_length(replace(id COLLATE "C", '-', '')) = 32 THEN id::uuid END;
END
$$;
