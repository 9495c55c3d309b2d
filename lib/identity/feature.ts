import { eq } from "drizzle-orm";
import { z } from "zod";
import {
  attempts,
  challenges,
  credentials,
  foreignHashKeys,
  importedUsers,
  mastodonClients,
  sessions,
} from "../db/schema.ts";
import { defineFeature, erased } from "../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../platform/operations/event-shape.ts";
import { rowsOfUser } from "../platform/principal/rows-of-user.ts";
import { Session, User } from "../platform/principal/signed-in.ts";
import { day } from "../platform/rate-limits.ts";
import { Credential, toCredential } from "./credentials/credential-rows.ts";
import * as credentialOperations from "./credentials/operations.ts";
import * as sessionOperations from "./sessions/operations.ts";
import { SessionWithDevice, toSessionWithDevice } from "./sessions/sessions.ts";
import * as userOperations from "./users/operations.ts";

export const identity = defineFeature({
  name: "identity",
  area: "identity",
  events: {
    "identity.user.create": eventShape("usr", { imported_from: z.string().optional() }),
    "identity.user.update": eventShape("usr"),
    "identity.user.act_as": eventShape("usr", { session_id: z.string(), reason: z.string() }),
    ...forVerbs(
      "identity.credential",
      ["create", "rotate", "rehash", "rename", "prove", "release", "suspend", "reinstate", "revoke"],
      eventShape("cred", {
        usr_id: z.string(),
        type: z.enum(["password", "passkey", "oidc"]),
        replaces: z.string().nullable(),
      }),
    ),
    "identity.session.create": eventShape("ses", { usr_id: z.string(), cred_id: z.string(), method: z.string() }),
    "identity.session.refresh": eventShape("ses", { usr_id: z.string(), replaces: z.string() }),
    "identity.session.step_up": eventShape("ses", { usr_id: z.string().optional(), replaces: z.string().optional() }),
    "identity.session.revoke": eventShape("ses"),
    "identity.session.revoke_all": eventShape("usr", { revoked: z.number() }),
  },
  operations: [userOperations, credentialOperations, sessionOperations],
  meta: () => ({ capabilities: ["identity", "search"] }),
  resources: { User, Credential, Session },
  sealed: [
    { column: mastodonClients.sealedSecret, key: mastodonClients.redirectUri, purpose: "Mastodon client" },
    { column: foreignHashKeys.sealedSecret, key: foreignHashKeys.id, purpose: "Firebase signer key" },
  ],
  expiring: [
    { key: challenges.tokenHash, at: challenges.expiresAt },
    { key: attempts.bucket, at: attempts.expiresAt },
    // For a month its user, and an operator, can still see that it was.
    { key: sessions.id, at: sessions.expiresAt, keptSeconds: 30 * day },
  ],
  userRecords: { cred: credentials, ses: sessions },
  on: {
    async userErased({ db }, { usrId }) {
      const blank = { label: null, oidcIssuer: null, oidcSubject: null, passkeyPublicKey: null, verifiedAt: null };
      await db
        .update(credentials)
        .set({ ...blank, identifier: erased })
        .where(eq(credentials.usrId, usrId));
      await db.update(sessions).set({ ip: null, userAgent: null }).where(eq(sessions.usrId, usrId));
      await db.update(importedUsers).set({ sourceId: null }).where(eq(importedUsers.usrId, usrId));
    },
  },
  exportUser: {
    shape: {
      credentials: z.array(Credential.extend({ name: z.string().nullable(), verifiedAt: z.date().nullable() })),
      sessions: z.array(SessionWithDevice),
      imports: z.array(z.strictObject({ source: z.string(), sourceId: z.string().nullable() })),
    },
    read: async (tx, usrId) => ({
      credentials: (await rowsOfUser(tx, credentials, usrId)).map((row) => ({
        ...toCredential(row),
        name: row.label,
        verifiedAt: row.verifiedAt,
      })),
      sessions: (await rowsOfUser(tx, sessions, usrId)).map(toSessionWithDevice),
      imports: await tx.db
        .select({ source: importedUsers.source, sourceId: importedUsers.sourceId })
        .from(importedUsers)
        .where(eq(importedUsers.usrId, usrId)),
    }),
  },
});
