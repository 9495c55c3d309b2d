import { eq } from "drizzle-orm";
import { findRow } from "../../db/database.ts";
import { notFound } from "../../errors/flametrench-error.ts";
import { uuidPattern } from "../../ids/codec.ts";
import { limits } from "../../input/limits.ts";
import type { Endpoint } from "../../platform/operations/operation.ts";
import { english } from "../../platform/wording/strings.ts";
import { fieldValues } from "./tables.ts";

// No SVG, which can hold a script.
export const pictureTypes = ["image/png", "image/jpeg", "image/webp", "image/gif"];

const bytesOf = (dataUrl: string): Buffer => Buffer.from(dataUrl.slice(dataUrl.indexOf(",") + 1), "base64");

/** The picture as it is stored, with the type that its bytes have, whatever it claimed. */
export async function readPicture(given: unknown): Promise<{ value: string } | { problem: string }> {
  const bytes = typeof given === "string" && /^data:[^,]*;base64,/.test(given) ? bytesOf(given) : Buffer.alloc(0);
  if (bytes.length > limits.pictureBytes) return { problem: english("must be at most 512 KB") };
  const { filetypemime } = await import("magic-bytes.js");
  const type = filetypemime(bytes).find((each) => pictureTypes.includes(each));
  if (!type) return { problem: english("must be a PNG, JPEG, WebP or GIF picture") };
  return { value: `data:${type};base64,${bytes.toString("base64")}` };
}

/** Open to whoever has its address, which cannot be guessed, and changes with the picture. */
export const servePicture: Endpoint = {
  route: "GET /pictures/{picture_id}",
  async respond({ db }, _, { picture_id: id = "" }) {
    const row = uuidPattern.test(id) ? await findRow(db, fieldValues, eq(fieldValues.pictureId, id)) : undefined;
    if (!row) throw notFound("picture");
    const dataUrl: string = JSON.parse(row.value);
    return new Response(new Uint8Array(bytesOf(dataUrl)), {
      headers: {
        "content-type": dataUrl.slice("data:".length, dataUrl.indexOf(";")),
        "x-content-type-options": "nosniff",
        // No shared cache may keep what its owner has erased.
        "cache-control": "private, max-age=86400",
      },
    });
  },
};
