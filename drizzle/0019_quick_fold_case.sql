-- fold_case copied its tables on every call, which made it a hundred times slower than lower(). Its body moves into an
-- inner block, which ASCII text never enters. Its results are the same, so the indexes on it stay.
DO $do$
BEGIN
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION flametrench.fold_case(text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS %L',
    $ascii$
BEGIN
  IF octet_length($1) = length($1) AND getdatabaseencoding() = 'UTF8' THEN RETURN lower($1 COLLATE "C"); END IF;$ascii$
      || (SELECT prosrc FROM pg_catalog.pg_proc WHERE oid = 'flametrench.fold_case(text)'::regprocedure) || '; END'
  );
END
$do$;
