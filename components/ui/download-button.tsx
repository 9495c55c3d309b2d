"use client";

import { type ReactNode, useContext, useEffect, useRef } from "react";
import { Status, SubmitButton } from "./form.tsx";

/** Submits its form, and then becomes a link to the file that came back. With JavaScript the link follows itself. */
export function DownloadButton({ label, saveLabel }: { label: string; saveLabel: string }): ReactNode {
  const { state } = useContext(Status);
  const file = state?.download
    ? { name: state.download.name, type: "application/json", text: state.download.json }
    : state?.file;
  const link = useRef<HTMLAnchorElement>(null);
  useEffect(() => {
    if (!file || !link.current) return;
    // Browsers limit the length of a data address.
    const address = URL.createObjectURL(new Blob([file.text], { type: file.type }));
    link.current.href = address;
    link.current.focus();
    link.current.click();
    return () => URL.revokeObjectURL(address);
  }, [state]);

  if (!file) return <SubmitButton tone="plain">{label}</SubmitButton>;
  return (
    <a
      ref={link}
      className="ft-button"
      download={file.name}
      href={`data:${file.type},${encodeURIComponent(file.text)}`}
    >
      {saveLabel}
    </a>
  );
}
