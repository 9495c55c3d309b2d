import type { ComponentProps, ReactNode } from "react";
import { Form, type FormProps, SubmitButton } from "./form.tsx";

type Props = FormProps & ComponentProps<typeof SubmitButton>;

/** A form that is only its button, to stand in a row. */
export function ActionButton({ action, hidden, ...button }: Omit<Props, "className" | "tone">): ReactNode {
  return (
    <Form action={action} hidden={hidden} className="ft-inline">
      <SubmitButton tone="plain" {...button} />
    </Form>
  );
}
