CREATE TABLE "flametrench"."imported_invitations" (
	"key" text COLLATE "C" PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE "flametrench"."imported_orgs" (
	"source" text NOT NULL,
	"source_id" text NOT NULL,
	"org_id" uuid NOT NULL,
	CONSTRAINT "imported_orgs_source_id_source_pk" PRIMARY KEY("source_id","source")
);
--> statement-breakpoint
ALTER TABLE "flametrench"."imported_orgs" ADD CONSTRAINT "imported_orgs_org_id_orgs_id_fk" FOREIGN KEY ("org_id") REFERENCES "flametrench"."orgs"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE VIEW "flametrench"."imported_ids" AS (select source, 'user'::text as kind, source_id as old_id, usr_id as new_id from "flametrench"."imported_users" where source_id is not null
  union all select source, 'org'::text, source_id, org_id from "flametrench"."imported_orgs");