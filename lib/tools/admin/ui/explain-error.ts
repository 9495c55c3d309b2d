import type { BackendError } from "../api/backend.ts";

export interface Explained {
  message: string;
  /** The form's field that it is about. */
  field: string | undefined;
}

/** The backend names a field as the wire does, such as `actions.0` or `subject_type`. An operator knows it by its label. */
export function explainError(error: BackendError, fields: { name: string; label: string }[] = []): Explained {
  const sentAs = error.field ?? "";
  const field = fields.find(({ name }) => name === sentAs) ?? fields.find(({ name }) => sentAs.startsWith(`${name}_`));
  const [start, position] = /^\w+(?:\.(\d+))?[.\w]* (?=must |is |takes )/.exec(error.message) ?? [];
  if (!field || !start?.startsWith(sentAs)) return { field: field?.name, message: error.message };
  const part = position ? `: entry ${Number(position) + 1}` : sentAs === `${field.name}_type` ? ": its type" : "";
  return { field: field.name, message: `${field.label}${part} ${error.message.slice(start.length)}` };
}
