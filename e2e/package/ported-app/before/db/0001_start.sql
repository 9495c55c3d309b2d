create table users (id serial primary key, email text not null unique, name text not null, password_hash text not null);
create table sessions (token text primary key, user_id integer not null references users, expires_at timestamptz not null);
create table teams (id serial primary key, name text not null, seats integer not null default 3);
create table team_members (
  team_id integer references teams, user_id integer references users, role text not null, primary key (team_id, user_id)
);
create table invitations (
  id serial primary key, team_id integer not null references teams, email text not null, token text not null unique
);
create table notes (
  id serial primary key, team_id integer not null references teams, author_id integer not null references users, text text not null
);
