"use client";

import { type ReactNode, useEffect, useState } from "react";
import { useText } from "./text.tsx";

const changes = new EventTarget();

/** Says that a form with these fields was carried out. */
export function announceChange(data: FormData): void {
  for (const value of data.values()) if (typeof value === "string") changes.dispatchEvent(new Event(value));
}

export function ShownOnce({ label, value, id }: { label: string; value: string; id?: string }): ReactNode {
  const t = useText();
  // The button waits for JavaScript and a secure context. Until then the text selects itself in one click.
  const [state, setState] = useState<"unable" | "ready" | "copied" | "gone">("unable");
  useEffect(() => setState(navigator.clipboard ? "ready" : "unable"), []);
  useEffect(() => {
    if (!id) return;
    const hide = (): void => setState("gone");
    changes.addEventListener(id, hide);
    return () => changes.removeEventListener(id, hide);
  }, [id]);
  if (state === "gone") return null;
  return (
    <figure className="ft-once">
      <figcaption>{label}</figcaption>
      <code>{value}</code>
      {state !== "unable" && (
        <button
          type="button"
          className="ft-button"
          onClick={() => navigator.clipboard.writeText(value).then(() => setState("copied"))}
        >
          {state === "copied" ? t("Copied") : t("Copy")}
        </button>
      )}
    </figure>
  );
}
