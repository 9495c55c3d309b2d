"use client";

import { useActionState } from "react";

export type State = {
  error?: { message: string; field?: string };
  errors?: Record<string, string>;
  done?: true;
} | null;

interface Props {
  action(state: State, form: FormData): Promise<State>;
  /** Labels, by the name of their field. */
  fields?: Record<string, string>;
  button: string;
}

export function Form({ action, fields = {}, button }: Props) {
  const [state, submit] = useActionState(action, null);
  return (
    <form action={submit} aria-label={button}>
      {Object.entries(fields).map(([name, label]) => (
        <p key={name}>
          <label>
            {label} <input name={name} type={name === "password" ? name : "text"} />
          </label>
          <strong> {state?.errors?.[name]}</strong>
        </p>
      ))}
      <button type="submit">{button}</button>
      <output> {state?.done ? "Done." : !state?.error?.field && state?.error?.message}</output>
    </form>
  );
}
