import { readFile } from "node:fs/promises";
import { z } from "zod";
import { SourceName } from "../../../identity/users/find-imported-user.ts";
import { Role } from "../../../input/fields.ts";
import { unreadable } from "./problems.ts";

const column = z.string().min(1);
const optional = column.optional();

const UserColumns = z.strictObject({
  id: column,
  email: column,
  emailVerified: z.union([column, z.boolean()]).optional(),
  username: optional,
  name: z.union([column, z.array(column)]).optional(),
  passwordHash: optional,
  active: optional,
  suspended: optional,
  deleted: optional,
});
const OrgColumns = z.strictObject({ id: column, name: optional, slug: optional, owner: optional, deleted: optional });
const MembershipColumns = z.strictObject({ org: column, user: column, role: optional, deleted: optional });
const InvitationColumns = z.strictObject({
  id: optional,
  org: column,
  email: column,
  role: optional,
  status: optional,
  invitedBy: optional,
  expiresAt: optional,
  deleted: optional,
});
export type UserColumns = z.infer<typeof UserColumns>;
export type OrgColumns = z.infer<typeof OrgColumns>;
export type MembershipColumns = z.infer<typeof MembershipColumns>;
export type InvitationColumns = z.infer<typeof InvitationColumns>;

const origins = { table: optional, query: optional, file: optional };
export type Origin = z.infer<z.ZodObject<typeof origins>>;
const hasOneOrigin = ({ table, query, file }: Origin): boolean => [table, query, file].filter(Boolean).length === 1;
const oneOrigin = "needs exactly one of table, query and file";

const Mapping = z.strictObject({
  source: SourceName,
  users: UserColumns.extend(origins).refine(hasOneOrigin, oneOrigin).optional(),
  orgs: OrgColumns.extend(origins).refine(hasOneOrigin, oneOrigin).optional(),
  memberships: MembershipColumns.extend(origins).refine(hasOneOrigin, oneOrigin).optional(),
  invitations: InvitationColumns.extend(origins).refine(hasOneOrigin, oneOrigin).optional(),
  roles: z.record(z.string(), Role.nullable()).default({}),
});
export type Mapping = z.infer<typeof Mapping> & { path: string };

export async function readMapping(path: string): Promise<Mapping> {
  const json: unknown = await readFile(path, "utf8")
    .then((text) => JSON.parse(text.trimStart()))
    .catch(({ code }: NodeJS.ErrnoException) => {
      // JSON.parse's own message quotes the text, which may be an export that was named by mistake.
      throw unreadable(path, undefined, code ? `It cannot be read (${code}).` : "It is not valid JSON.");
    });
  const { data, error } = Mapping.safeParse(json, {
    error: ({ input }) => (input === undefined ? "is required" : undefined),
  });
  if (data) return { ...data, path };
  const causes = error.issues.map((issue) => `${issue.path.join(".") || "mapping"}: ${issue.message}.`);
  throw unreadable(path, undefined, causes.join(" "));
}
