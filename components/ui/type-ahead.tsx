"use client";

import { type KeyboardEvent, type ReactNode, useContext, useEffect, useId, useRef, useState } from "react";
import { Status } from "./form.tsx";
import { useText } from "./text.tsx";

export interface Suggestion {
  value: string;
  label: string;
  detail: string | null;
}

export interface TypeAheadProps {
  /** Holds what was typed. The chosen suggestion's value is sent as `name_choice`. */
  name: string;
  label: string;
  hint?: string | undefined;
  required?: boolean | undefined;
  defaultValue?: string | undefined;
  /** The value of the suggestion that `defaultValue` stands for. */
  defaultChoice?: string | undefined;
  suggest(query: string, signal: AbortSignal): Promise<Suggestion[]>;
}

type Shown = { kind: "closed" } | { kind: "failed" } | { kind: "found"; suggestions: Suggestion[] };
const pauseMs = 150;
const longestWaitMs = 10_000;

const wordsIn = (text: string): string[] =>
  text
    .normalize("NFC")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? [];

/** Whether each typed word begins one of its words. */
function beginsAs(query: string, { label, detail }: Suggestion): boolean {
  const words = wordsIn(`${label} ${detail ?? ""}`);
  return wordsIn(query).every((typed) => words.some((word) => word.startsWith(typed)));
}

/** An editable combobox with a list of suggestions, as WAI-ARIA describes it. Without JavaScript it is a text field. */
export function TypeAhead({ name, label, hint, required, suggest, ...start }: TypeAheadProps): ReactNode {
  const t = useText();
  const id = useId();
  const { state } = useContext(Status);
  const input = useRef<HTMLInputElement>(null);
  // Null while nothing is being looked for.
  const [query, setQuery] = useState<string | null>(null);
  const [shown, setShown] = useState<Shown>({ kind: "closed" });
  const [active, setActive] = useState(-1);
  const [chosen, setChosen] = useState<Suggestion | undefined>(
    start.defaultChoice ? { value: start.defaultChoice, label: start.defaultValue ?? "", detail: null } : undefined,
  );

  useEffect(() => {
    setActive(-1);
    if (query === null) return setShown({ kind: "closed" });
    const controller = new AbortController();
    const show = (next: Shown): void => {
      if (controller.signal.aborted) return;
      const suggestions = next.kind === "found" ? next.suggestions : [];
      const likely = suggestions.filter((suggestion) => query.trim() && beginsAs(query, suggestion));
      setShown(next.kind === "found" ? { ...next, suggestions: [...new Set([...likely, ...suggestions])] } : next);
      // Enter takes no Achterberg for a Berg.
      setActive(likely.length > 0 ? 0 : -1);
    };
    const timer = setTimeout(() => {
      suggest(query, AbortSignal.any([controller.signal, AbortSignal.timeout(longestWaitMs)])).then(
        (suggestions) => show({ kind: "found", suggestions }),
        () => show({ kind: "failed" }),
      );
    }, pauseMs);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [query]);

  // A form that has been carried out empties its fields.
  useEffect(() => {
    const form = input.current?.form;
    const forget = (): void => void setTimeout(() => input.current?.value === "" && setChosen(undefined));
    form?.addEventListener("reset", forget);
    return () => form?.removeEventListener("reset", forget);
  }, []);
  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" });
  }, [id, active]);

  const suggestions = shown.kind === "found" ? shown.suggestions : [];
  function choose(suggestion: Suggestion): void {
    if (input.current) input.current.value = suggestion.label;
    setChosen(suggestion);
    // A search form goes by this. It is not sent from the field, which would take it for typing.
    input.current?.form?.dispatchEvent(new Event("input", { bubbles: true }));
    setQuery(null);
  }

  function onKeyDown(event: KeyboardEvent<HTMLInputElement>): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const picked = suggestions[active];
    if (event.nativeEvent.isComposing) return;
    if (step && query === null) setQuery(event.currentTarget.value);
    else if (step) setActive((Math.max(active, step < 0 ? 0 : -1) + step + suggestions.length) % suggestions.length);
    else if (event.key === "Enter" && picked) choose(picked);
    else if (event.key === "Escape" && query !== null) setQuery(null);
    else return;
    event.preventDefault();
  }

  const error = state?.error?.field === name ? state.error.message : undefined;
  const note = error ?? chosen?.detail ?? hint;
  return (
    <div className="ft-field ft-type-ahead">
      <label htmlFor={id}>{label}</label>
      <input
        ref={input}
        id={id}
        name={name}
        role="combobox"
        className="ft-input"
        required={required}
        autoComplete="off"
        spellCheck={false}
        maxLength={320}
        placeholder={t("Name or address")}
        defaultValue={state?.values?.[name] ?? start.defaultValue}
        aria-autocomplete="list"
        aria-expanded={suggestions.length > 0}
        aria-controls={`${id}-list`}
        aria-activedescendant={suggestions[active] && `${id}-${active}`}
        aria-invalid={error ? true : undefined}
        aria-describedby={note ? `${id}-note` : undefined}
        // React would miss a change to the text that the field held before its form was emptied.
        onInput={({ currentTarget }) => {
          setChosen(undefined);
          setQuery(currentTarget.value);
        }}
        onClick={({ currentTarget }) => setQuery(currentTarget.value)}
        onBlur={() => setQuery(null)}
        onKeyDown={onKeyDown}
      />
      <input type="hidden" name={`${name}_choice`} value={chosen?.value ?? ""} />
      <div className="ft-suggestions" hidden={shown.kind === "closed"}>
        <div id={`${id}-list`} role="listbox" aria-label={t("Suggestions")} hidden={suggestions.length === 0}>
          {suggestions.map((suggestion, index) => (
            // biome-ignore lint/a11y/useFocusableInteractive lint/a11y/useKeyWithClickEvents: the field keeps the focus and takes the keys.
            <div
              key={suggestion.value}
              id={`${id}-${index}`}
              role="option"
              aria-selected={index === active}
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => choose(suggestion)}
            >
              {suggestion.label} {suggestion.detail && <small>{suggestion.detail}</small>}
            </div>
          ))}
        </div>
        <p aria-live="polite">
          {shown.kind === "failed" && t("Suggestions could not be loaded. Type the whole name or address.")}
          {shown.kind === "found" && suggestions.length === 0 && t("Nothing matches.")}
        </p>
      </div>
      {note && (
        <p key={error} id={`${id}-note`} className={error ? "ft-error" : "ft-hint"} role={error ? "alert" : undefined}>
          {note}
        </p>
      )}
    </div>
  );
}
