// What the pages read of each resource, as the wire spells it. Fields that a later version added are optional.

interface Recorded {
  id: string;
  status: string;
  created_at: string;
}

export interface User extends Recorded {
  display_name?: string | null;
}
export interface Org extends Recorded {
  name?: string | null;
  slug?: string | null;
}
export interface Credential extends Recorded {
  type: string;
  identifier: string;
}
export interface Session extends Omit<Recorded, "status"> {
  cred_id: string;
  expires_at: string;
  revoked_at?: string | null;
  ip?: string | null;
  user_agent?: string | null;
  acted_by?: string | null;
}
export interface AccessToken extends Recorded {
  name: string;
  scope: string[];
  last_used_at?: string | null;
}
export interface Membership extends Recorded {
  usr_id: string;
  role: string;
  replaces?: string | null;
  removed_by?: string | null;
  updated_at: string;
}
export interface Invitation extends Recorded {
  identifier: string;
  role: string;
  expires_at: string;
}
export interface TupleKey {
  subject_type: string;
  subject_id: string;
  subject_relation?: string;
  relation: string;
  object_type: string;
  object_id: string;
  /** Only where a row of the app's gives the tuple. A condition on the row has no column. */
  source?: { table: string; column: string | null };
}
export interface Tuple extends TupleKey {
  id: string;
  expires_at?: string;
}
export interface AuditEvent {
  id: string;
  occurred_at: string;
  actor_usr_id: string | null;
  auth: { kind: string; system_id?: string };
  action: string;
  target: { kind: string; id: string };
  scope?: { id: string };
  outcome: string;
  metadata: Record<string, unknown>;
  context?: { ip: string | null; user_agent: string | null; request_id: string };
  description?: { text: string; parts: { text: string; about?: { kind: string; id: string } }[] };
}

export const roles = ["owner", "admin", "member", "guest", "viewer", "editor"];

/** The address comes only from a backend that offers `POST /users/search`. */
export interface FoundUser {
  user: User;
  email?: string | null;
  email_verified?: boolean;
  suspended_email?: string;
}
