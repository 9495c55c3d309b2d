ALTER TABLE "flametrench"."tuples" ADD COLUMN "expires_at" timestamp (3) with time zone;--> statement-breakpoint
CREATE INDEX "tuples_by_expiry" ON "flametrench"."tuples" USING btree ("expires_at") WHERE "flametrench"."tuples"."expires_at" is not null;--> statement-breakpoint
CREATE VIEW "flametrench"."people" AS (select id, display_name, (
  select identifier from (
    select identifier from "flametrench"."credentials"
    where usr_id = users.id and status = 'active' and type <> 'passkey' order by verified_at, id offset 0
  ) as held where identifier ~ $pattern$^[^\x01-\x20\x7f@<>()[\]\\,;:"]{1,64}@[^\x01-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+(-+[^\x01-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+)*(\.[^\x01-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+(-+[^\x01-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]+)*)*$$pattern$ limit 1
) as email from "flametrench"."users");