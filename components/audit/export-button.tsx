"use client";

import type { MouseEvent, ReactNode } from "react";

/** Stands in a list's filters, and sends them as they are typed, whether or not the list has caught up with them. */
export function ExportButton({ href, children }: { href: string; children: ReactNode }): ReactNode {
  function download(event: MouseEvent<HTMLButtonElement>): void {
    event.preventDefault();
    const { form } = event.currentTarget;
    if (!form || event.detail > 1) return;
    const link = document.createElement("a");
    const fields = [...new FormData(form)].map(([name, value]) => [name, String(value)]);
    // As a download, so that a failure leaves the page as it is.
    Object.assign(link, { href: `${href}?${new URLSearchParams(fields)}`, download: "" }).click();
  }
  return (
    <>
      {/* Enter in a field presses a form's first button, which must be its search. */}
      <button type="submit" hidden />
      <button type="submit" className="ft-button" formAction={href} onClick={download}>
        {children}
      </button>
    </>
  );
}
