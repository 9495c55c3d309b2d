import type { ReactNode } from "react";
import { Checkbox } from "../ui/form.tsx";

interface TicksProps {
  legend: string;
  /** Each box is the field `name.value`. */
  name: string;
  choices: { value: string; label: string; hint?: string; isTicked?: boolean }[];
}

export function Ticks({ legend, name, choices }: TicksProps): ReactNode {
  return (
    <fieldset className="ft-ticks">
      <legend>{legend}</legend>
      {choices.map(({ value, label, hint, isTicked }) => (
        <Checkbox key={value} name={`${name}.${value}`} label={label} hint={hint} defaultChecked={isTicked} />
      ))}
    </fieldset>
  );
}

export function ticked(form: FormData, name: string): string[] {
  return [...form.keys()].flatMap((key) => (key.startsWith(`${name}.`) ? key.slice(name.length + 1) : []));
}
