"use client";

import {
  type ComponentProps,
  createContext,
  type FormEvent,
  type ReactNode,
  startTransition,
  useActionState,
  useContext,
  useEffect,
  useId,
  useRef,
} from "react";
import { useIsClosed } from "./closed.tsx";
import type { FormAction, FormState } from "./form-state.ts";
import { withFragment } from "./fragment.ts";
import { ShownOnce } from "./shown-once.tsx";

interface FormStatus {
  state: FormState;
  pending: boolean;
  action?: FormAction;
  /** Submits data that a script has put together. */
  send?(data: FormData): void;
}
export const Status = createContext<FormStatus>({ state: null, pending: false });

export interface FormProps {
  action: FormAction;
  /** Sent with the form as hidden fields. */
  hidden?: Record<string, string | null | undefined>;
  className?: string;
  children: ReactNode;
}

/** A form that works without JavaScript, and with it shows progress and keeps what was typed. */
export function Form({ action, hidden = {}, className = "ft-form", children }: FormProps): ReactNode {
  const [state, dispatch, pending] = useActionState(action, null);
  const form = useRef<HTMLFormElement>(null);
  const isClosed = useIsClosed(hidden.intent);

  useEffect(() => {
    if (!state) return;
    if (state.leaveFor) return location.assign(state.leaveFor);
    const invalid = form.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    if (invalid) return invalid.focus();
    if (!state.error) form.current?.reset();
    form.current?.querySelector<HTMLElement>("[popover]")?.hidePopover();
  }, [state]);

  // Left to itself, React would empty the fields after an error too.
  function submit(event: FormEvent<HTMLFormElement>): void {
    event.preventDefault();
    send(new FormData(event.currentTarget));
  }

  function send(data: FormData): void {
    data.set("scripted", "yes");
    const returnTo = data.get("return_to");
    if (typeof returnTo === "string") data.set("return_to", withFragment(returnTo));
    if (!pending) startTransition(() => dispatch(data));
  }

  if (isClosed) return null;
  const error = state?.error;
  // Without JavaScript a dialog comes back closed, so its field's error is repeated outside it.
  const isFieldError = error?.field !== undefined && !(error.field in hidden);
  return (
    <form ref={form} action={dispatch} onSubmit={submit} className={className} aria-busy={pending}>
      {error && (
        <p role="alert" className="ft-alert" data-tone="danger" data-repeated={isFieldError || undefined}>
          {error.message}
        </p>
      )}
      {Object.entries(hidden).map(
        ([name, value]) => value && <input key={name} type="hidden" name={name} value={value} />,
      )}
      <Status.Provider value={{ state, pending, action, send }}>{children}</Status.Provider>
      {state?.shownOnce && <ShownOnce key={state.shownOnce.value} {...state.shownOnce} />}
      <p role="status" className="ft-notice">
        {!pending && state?.notice}
      </p>
    </form>
  );
}

interface FieldProps extends Omit<ComponentProps<"input">, "ref" | "defaultValue"> {
  name: string;
  label: string;
  hint?: string;
  defaultValue?: string | undefined;
  /** Makes the field a select. */
  options?: { value: string; label: string }[];
  /** Makes the field a text area. */
  rows?: number;
}

/** A labelled input with its hint and its error. */
export function Field({ label, hint, options, rows, defaultValue, ...input }: FieldProps): ReactNode {
  const { state } = useContext(Status);
  const id = useId();
  const error = state?.error?.field === input.name ? state.error.message : undefined;
  const shared = {
    id,
    name: input.name,
    required: input.required,
    className: "ft-input",
    defaultValue: state?.values?.[input.name] ?? defaultValue,
    "aria-invalid": error ? true : undefined,
    "aria-describedby": (error ?? hint) ? `${id}-note` : undefined,
  };

  let control = <input {...input} {...shared} />;
  if (rows) control = <textarea {...shared} rows={rows} maxLength={input.maxLength} />;
  if (options) {
    control = (
      <select {...shared}>
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.label}
          </option>
        ))}
      </select>
    );
  }
  return (
    <div className="ft-field">
      <label htmlFor={id}>{label}</label>
      {control}
      {(error ?? hint) && (
        <p key={error} id={`${id}-note`} className={error ? "ft-error" : "ft-hint"} role={error ? "alert" : undefined}>
          {error ?? hint}
        </p>
      )}
    </div>
  );
}

export function Checkbox({
  label,
  hint,
  ...input
}: Pick<FieldProps, "name" | "label" | "hint" | "defaultChecked">): ReactNode {
  const { error } = useContext(Status).state ?? {};
  const message = error?.field === input.name ? error.message : undefined;
  return (
    <div className="ft-field">
      <label className="ft-check">
        <input type="checkbox" {...input} aria-invalid={message ? true : undefined} />
        {label}
      </label>
      {(message ?? hint) && <p className={message ? "ft-error" : "ft-hint"}>{message ?? hint}</p>}
    </div>
  );
}

interface SubmitButtonProps {
  tone?: "primary" | "plain" | "quiet" | "danger";
  "aria-label"?: string;
  children: ReactNode;
}

export function SubmitButton({ tone = "primary", ...button }: SubmitButtonProps): ReactNode {
  // Not `disabled`, which would drop the keyboard's focus.
  return (
    <button
      type="submit"
      className="ft-button"
      data-tone={tone}
      aria-disabled={useContext(Status).pending}
      {...button}
    />
  );
}

export function WhenError({ code, children }: { code: string; children: ReactNode }): ReactNode {
  return useContext(Status).state?.error?.code === code ? children : null;
}
