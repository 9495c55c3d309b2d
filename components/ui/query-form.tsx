"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef, useState, useTransition } from "react";
import { useText } from "./text.tsx";

interface Props {
  id?: string;
  className: string;
  /** The part of the query that it leaves as it is. */
  keep: [name: string, value: string][];
  /** Makes it a search, which sends itself as its fields change. */
  searchLabel?: string;
  /** What the URL says its fields hold. They follow it, as on Back. */
  values?: Record<string, string>;
  children: ReactNode;
}

const pauseMs = 250;
const controls = "input:not([type=hidden], [type=checkbox]), select";

/** A form that puts its fields in the URL's query. */
export function QueryForm({ id, className, keep, searchLabel, values = {}, children }: Props): ReactNode {
  const router = useRouter();
  const form = useRef<HTMLFormElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const t = useText();
  const [isOffline, setOffline] = useState(false);
  const [isPending, startTransition] = useTransition();

  function go(): void {
    clearTimeout(timer.current);
    timer.current = undefined;
    // The router would leave for the browser's error page, and take every form's text with it.
    setOffline(!navigator.onLine);
    if (!form.current || !navigator.onLine) return;
    const fields = [...new FormData(form.current)].flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    const navigate = searchLabel ? router.replace : router.push;
    startTransition(() => navigate(`?${new URLSearchParams(fields)}`, { scroll: false }));
  }

  useEffect(() => {
    if (!isOffline || !searchLabel) return;
    window.addEventListener("online", go);
    return () => window.removeEventListener("online", go);
  }, [isOffline]);
  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    if (!searchLabel || isPending || timer.current) return;
    for (const control of form.current?.querySelectorAll<HTMLInputElement>(controls) ?? []) {
      const value = values[control.name] ?? "";
      if (control.value.trim() !== value && control !== document.activeElement) control.value = value;
    }
    // So that a type-ahead that was emptied forgets its choice.
    form.current?.dispatchEvent(new Event("reset"));
  }, [JSON.stringify(values)]);

  return (
    <form
      ref={form}
      id={id}
      className={className}
      role={searchLabel && "search"}
      aria-label={searchLabel}
      data-pending={isPending || undefined}
      onSubmit={(event) => {
        event.preventDefault();
        go();
      }}
      onInput={({ target }) => {
        if (!searchLabel) return;
        clearTimeout(timer.current);
        timer.current = setTimeout(go, target instanceof HTMLSelectElement ? 0 : pauseMs);
      }}
    >
      {keep.map(([name, value]) => (
        <input key={`${name}=${value}`} type="hidden" name={name} value={value} />
      ))}
      {children}
      {isOffline && (
        <p role="alert" className="ft-error">
          {t("You are offline, so nothing was sent. Try again once you are connected.")}
        </p>
      )}
    </form>
  );
}
