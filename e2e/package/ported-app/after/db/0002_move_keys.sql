alter table teams add column org_id uuid unique references flametrench.orgs (id);
update teams set org_id = new_id from flametrench.imported_ids where source = 'app' and kind = 'org' and old_id = id::text;
alter table teams alter column org_id set not null, drop column name;

alter table notes rename column author_id to old_author_id;
alter table notes add column org_id uuid references flametrench.orgs (id), add column author_id uuid references flametrench.users (id);
update notes set org_id = new_id from flametrench.imported_ids where source = 'app' and kind = 'org' and old_id = team_id::text;
update notes set author_id = new_id from flametrench.imported_ids where source = 'app' and kind = 'user' and old_id = old_author_id::text;
alter table notes alter column org_id set not null, drop column team_id, drop column old_author_id;

drop table sessions, invitations, team_members, users;
