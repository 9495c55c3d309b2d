import { eq } from "drizzle-orm";
import { defineFeature } from "../../lib/platform/feature/feature.ts";
import * as operations from "./operations.ts";
import { notes } from "./tables.ts";

const createTable = `create table flametrench.notes (id uuid primary key default gen_random_uuid(),
  usr_id uuid not null references flametrench.users, sealed_text text not null, expires_at timestamptz)`;

/** The smallest whole feature. Nothing outside this folder names it. */
export const privateNotes = defineFeature({
  name: "notes",
  area: "identity",
  operations: [operations],
  tables: { notes },
  migrations: [{ sql: [createTable], folderMillis: 1, hash: "first", bps: true }],
  sealed: [{ column: notes.sealedText, key: notes.id, purpose: "note" }],
  expiring: [{ key: notes.id, at: notes.expiresAt }],
  on: { userErased: ({ db }, { usrId }) => db.delete(notes).where(eq(notes.usrId, usrId)) },
  exportUser: {
    shape: operations.listNotes.output.shape,
    read: (tx, usrId) => operations.listNotes.method.run(tx, { usrId }),
  },
});
