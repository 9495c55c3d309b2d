import { eq } from "drizzle-orm";
import { findRow } from "../../db/database.ts";
import { credentials } from "../../db/schema.ts";
import { hashToken, newToken, tokenMatches } from "../../ids/tokens.ts";
import type { Context } from "../../platform/context/context.ts";
import { keyedHash } from "../../platform/crypto/secret.ts";
import { currentMoment, stillStands } from "../users/basis.ts";

// A cookie holds one mark for each of the last few accounts that signed in.
const mostMarks = 5;

const signature = (context: Context, credId: string, nonce: string): string =>
  keyedHash(context, "known browser", [credId, nonce]);

function marksOf(context: Context): { text: string; credId: string; nonce: string }[] {
  return (context.client?.browserMark?.split("~", mostMarks) ?? []).flatMap((text) => {
    const [credId = "", nonce = "", signed = ""] = text.split(".");
    return tokenMatches(signed, hashToken(signature(context, credId, nonce))) ? [{ text, credId, nonce }] : [];
  });
}

/**
 * The browser's cookie, with a mark that it has signed in with this credential. A mark opens nothing. It earns limits of
 * its own, and shows who made an account whose address was never verified.
 */
export async function markBrowser(context: Context, credId: string): Promise<string> {
  const nonce = `${newToken().slice(0, 16)}-${await currentMoment(context)}`;
  const others = marksOf(context).filter((mark) => mark.credId !== credId);
  const marks = [`${credId}.${nonce}.${signature(context, credId, nonce)}`, ...others.map(({ text }) => text)];
  return marks.slice(0, mostMarks).join("~");
}

/** The accounts whose marks still stand. A thief's browser is a stranger again after a reset, or a sign-out everywhere. */
export async function knownAccounts(context: Context): Promise<{ usrId: string; nonce: string }[]> {
  const known = [];
  for (const { credId, nonce } of marksOf(context)) {
    const credential = await findRow(context.db, credentials, eq(credentials.id, credId));
    if (!credential) continue;
    const { usrId } = credential;
    // A mark of version 0.1 has no moment.
    const since = Number(nonce.split("-")[1] ?? 0);
    if (await stillStands(context, { usrId, credId, since })) known.push({ usrId, nonce });
  }
  return known;
}
