import { z } from "zod";
import { id, Status } from "../../input/fields.ts";

export const User = z.strictObject({
  id: id("usr"),
  status: Status,
  displayName: z.string().nullable(),
  createdAt: z.date(),
  updatedAt: z.date(),
});
export type User = z.infer<typeof User>;

export const Session = z.strictObject({
  id: id("ses"),
  usrId: id("usr"),
  credId: id("cred"),
  createdAt: z.date(),
  expiresAt: z.date(),
  revokedAt: z.date().nullable(),
});
export type Session = z.infer<typeof Session>;

export interface SignedIn {
  user: User;
  session: Session;
  /** Their address, a proved one first. */
  email: string | null;
  emailVerified: boolean;
  authenticatedAt: Date;
  mfaVerifiedAt: Date | null;
  /** The operator who is acting as this user. */
  actedBy: string | null;
}
