"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useRef, useTransition } from "react";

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

/** A form that puts its fields in the URL's query. */
export function QueryForm({ id, className, keep, searchLabel, values = {}, children }: Props): ReactNode {
  const router = useRouter();
  const form = useRef<HTMLFormElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const [isPending, startTransition] = useTransition();

  function go(): void {
    clearTimeout(timer.current);
    timer.current = undefined;
    // The router would leave for the browser's error page, and take every form's text with it.
    if (!form.current || !navigator.onLine) return;
    const fields = [...new FormData(form.current)].flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    const navigate = searchLabel ? router.replace : router.push;
    startTransition(() => navigate(`?${new URLSearchParams(fields)}`, { scroll: false }));
  }

  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    if (isPending || timer.current) return;
    for (const [name, value] of Object.entries(values)) {
      const control = form.current?.elements.namedItem(name) as HTMLInputElement | null;
      if (control && control.value.trim() !== value && control !== document.activeElement) control.value = value;
    }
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
    </form>
  );
}
