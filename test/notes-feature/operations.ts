import { eq } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../lib/audit/record-event.ts";
import { ownUser } from "../../lib/identity/users/access.ts";
import { UserRef } from "../../lib/identity/users/users.ts";
import { text } from "../../lib/input/fields.ts";
import { transaction } from "../../lib/platform/context/transaction.ts";
import { seal, unseal } from "../../lib/platform/crypto/secret.ts";
import { operation } from "../../lib/platform/operations/operation.ts";
import { notes } from "./tables.ts";

export const createNote = operation("POST /users/{usr_id}/notes", {
  summary: "Keep a private note",
  action: "identity.note.create",
  access: ownUser,
  input: UserRef.extend({ noteText: text(1, 200) }),
  output: z.object({ noteText: z.string() }),
  status: 201,
  form: { notice: "Noted." },
  run: (context, { usrId, noteText }) =>
    transaction(context, async (tx) => {
      await tx.db.insert(notes).values({ usrId, sealedText: await seal(tx, "note", noteText) });
      await recordEvent(tx, { action: "identity.note.create", target: { kind: "usr", id: usrId } });
      return { noteText };
    }),
});

export const listNotes = operation("GET /users/{usr_id}/notes", {
  summary: "List a user's private notes",
  action: "identity.note.list",
  access: ownUser,
  scope: "identity:read",
  input: UserRef,
  output: z.object({ notes: z.array(z.string()) }),
  async run(context, { usrId }) {
    const rows = await context.db.select().from(notes).where(eq(notes.usrId, usrId));
    return { notes: await Promise.all(rows.map((row) => unseal(context, "note", row.sealedText))) };
  },
});
