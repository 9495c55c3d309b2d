-- Null unless this is the exact text of a UUID.
CREATE FUNCTION flametrench.as_uuid(id text) RETURNS uuid LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN id COLLATE "C" LIKE '________-____-____-____-____________'
    AND octet_length(replace(id COLLATE "C", '-', '')) = 32 AND ltrim(id, '0123456789abcdef-') = '' THEN id::uuid END
$$;
