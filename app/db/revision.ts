import { hash } from "node:crypto";

/** Tells one saved text of a document from another. */
export function revisionOf({ title, body }: { title: string; body: string }): string {
  return hash("sha256", JSON.stringify([title, body]));
}
