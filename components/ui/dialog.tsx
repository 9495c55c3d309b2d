"use client";

import { useRouter } from "next/navigation";
import { type KeyboardEvent, type ReactNode, useEffect, useRef } from "react";

interface DialogProps {
  /** A button with this as its `popoverTarget` opens and closes it. */
  id: string;
  title: string;
  /** Stands beside the title. */
  corner?: ReactNode;
  size?: "wide";
  /** For a dialog that the URL opens: it is open from the start, and Escape leads here. */
  closeTo?: string;
  children: ReactNode;
}

const focusable = "a[href], button, input:not([type=hidden]), select, textarea, summary, [tabindex='0']";

/** A popover, so it opens and closes without JavaScript, and keeps what was typed in it. With it, focus stays within. */
export function Dialog({ id, title, corner, size, closeTo, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (closeTo !== undefined) dialog.current?.focus();
  }, [closeTo]);

  function keepFocus(event: KeyboardEvent<HTMLDivElement>): void {
    // A dialog within this one has had its turn.
    if (event.key !== "Tab" || (event.target as Element).closest(".ft-dialog") !== event.currentTarget) return;
    const stops = [...event.currentTarget.querySelectorAll<HTMLElement>(focusable)].filter(
      (element) => element.getClientRects().length > 0 && !element.matches(":disabled"),
    );
    if (event.shiftKey) stops.reverse();
    if (event.target !== stops.at(-1) && !(event.shiftKey && event.target === event.currentTarget)) return;
    event.preventDefault();
    stops[0]?.focus();
  }

  const heading = <h2 id={`${id}-title`}>{title}</h2>;
  return (
    <div
      ref={dialog}
      id={id}
      role="dialog"
      aria-modal="true"
      aria-labelledby={`${id}-title`}
      tabIndex={-1}
      className="ft-dialog"
      data-size={size}
      data-open={closeTo === undefined ? undefined : ""}
      popover={closeTo === undefined ? "auto" : undefined}
      onKeyDown={keepFocus}
      onToggle={({ target, currentTarget, newState }) => {
        if (target === currentTarget && newState === "open" && !currentTarget.contains(document.activeElement))
          currentTarget.focus();
      }}
    >
      {corner ? (
        <div className="ft-title-row">
          {heading}
          {corner}
        </div>
      ) : (
        heading
      )}
      {children}
      {closeTo !== undefined && <EscapeTo path={closeTo} />}
    </div>
  );
}

function EscapeTo({ path }: { path: string }): null {
  const router = useRouter();
  useEffect(() => {
    function onKeyDown(event: globalThis.KeyboardEvent): void {
      if (event.key === "Escape" && !event.defaultPrevented) router.push(path, { scroll: false });
    }
    window.addEventListener("keydown", onKeyDown);
    return () => window.removeEventListener("keydown", onKeyDown);
  }, [path, router]);
  return null;
}
