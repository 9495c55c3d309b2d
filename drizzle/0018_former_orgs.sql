CREATE TABLE "flametrench"."deletion_notices" (
	"org_id" uuid PRIMARY KEY NOT NULL,
	"mailed_up_to" uuid,
	"failed_tries" integer DEFAULT 0 NOT NULL,
	"due_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "flametrench"."former_slugs" (
	"slug" text PRIMARY KEY NOT NULL,
	"org_id" uuid NOT NULL
);
--> statement-breakpoint
ALTER TABLE "flametrench"."deletion_notices" ADD CONSTRAINT "deletion_notices_org_id_orgs_id_fk" FOREIGN KEY ("org_id") REFERENCES "flametrench"."orgs"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "flametrench"."former_slugs" ADD CONSTRAINT "former_slugs_org_id_orgs_id_fk" FOREIGN KEY ("org_id") REFERENCES "flametrench"."orgs"("id") ON DELETE no action ON UPDATE no action;