ALTER TABLE "projects" ALTER COLUMN "org_id" SET DATA TYPE uuid USING replace("org_id", 'org_', '')::uuid;--> statement-breakpoint
ALTER TABLE "documents" ADD COLUMN "owner_id" uuid;--> statement-breakpoint
ALTER TABLE "documents" ADD COLUMN "is_private" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "projects" ADD COLUMN "owner_id" uuid;--> statement-breakpoint
ALTER TABLE "projects" ADD COLUMN "is_private" boolean DEFAULT false NOT NULL;--> statement-breakpoint
-- A row with no lasting link to its own parent becomes private. A link that leads elsewhere, or expires, stays stored.
WITH moved AS (
	DELETE FROM flametrench.tuples t USING projects
	WHERE t.object_type = 'proj' AND t.object_id = projects.id::text AND t.relation = 'parent_org'
		AND t.subject_type = 'org' AND t.subject_id = projects.org_id::text
		AND t.subject_relation = '' AND t.expires_at IS NULL
	RETURNING projects.id
)
UPDATE projects SET is_private = true WHERE NOT EXISTS (SELECT FROM moved WHERE moved.id = projects.id);--> statement-breakpoint
WITH moved AS (
	DELETE FROM flametrench.tuples t USING documents
	WHERE t.object_type = 'doc' AND t.object_id = documents.id::text AND t.relation = 'parent_proj'
		AND t.subject_type = 'proj' AND t.subject_id = documents.project_id::text
		AND t.subject_relation = '' AND t.expires_at IS NULL
	RETURNING documents.id
)
UPDATE documents SET is_private = true WHERE NOT EXISTS (SELECT FROM moved WHERE moved.id = documents.id);--> statement-breakpoint
-- A private document was linked to its org. Its project now says where it lies.
DELETE FROM flametrench.tuples t USING documents JOIN projects ON projects.id = documents.project_id
WHERE t.object_type = 'doc' AND t.object_id = documents.id::text AND t.relation = 'parent_org'
	AND t.subject_type = 'org' AND t.subject_id = projects.org_id::text AND t.subject_relation = '';--> statement-breakpoint
-- The earliest owner who is left moves into the row. Other owners stay stored, and so does a group or one who expires.
WITH moved AS (
	DELETE FROM flametrench.tuples WHERE id IN (
		SELECT DISTINCT ON (t.object_id) t.id FROM flametrench.tuples t
		JOIN projects ON projects.id::text = t.object_id
		JOIN flametrench.users ON users.id::text = t.subject_id
		WHERE t.object_type = 'proj' AND t.relation = 'owner' AND t.subject_type = 'usr'
			AND t.subject_relation = '' AND t.expires_at IS NULL
		ORDER BY t.object_id, t.created_at, t.id
	) RETURNING object_id, subject_id
)
UPDATE projects SET owner_id = moved.subject_id::uuid FROM moved WHERE projects.id::text = moved.object_id;--> statement-breakpoint
WITH moved AS (
	DELETE FROM flametrench.tuples WHERE id IN (
		SELECT DISTINCT ON (t.object_id) t.id FROM flametrench.tuples t
		JOIN documents ON documents.id::text = t.object_id
		JOIN flametrench.users ON users.id::text = t.subject_id
		WHERE t.object_type = 'doc' AND t.relation = 'owner' AND t.subject_type = 'usr'
			AND t.subject_relation = '' AND t.expires_at IS NULL
		ORDER BY t.object_id, t.created_at, t.id
	) RETURNING object_id, subject_id
)
UPDATE documents SET owner_id = moved.subject_id::uuid FROM moved WHERE documents.id::text = moved.object_id;--> statement-breakpoint
ALTER TABLE "documents" ADD CONSTRAINT "documents_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "flametrench"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "projects" ADD CONSTRAINT "projects_org_id_orgs_id_fk" FOREIGN KEY ("org_id") REFERENCES "flametrench"."orgs"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "projects" ADD CONSTRAINT "projects_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "flametrench"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "documents_by_owner" ON "documents" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "projects_by_owner" ON "projects" USING btree ("owner_id");
