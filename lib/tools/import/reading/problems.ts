import { FlametrenchError, invalidField } from "../../../errors/flametrench-error.ts";

// No message quotes a cell as it came: in a row whose columns have slipped, any cell may be a secret.

/** Refuses one row. The others are still imported. */
export function refusal(cause: string): FlametrenchError {
  return invalidField("row", cause);
}

export function isRowProblem(error: unknown): error is FlametrenchError {
  return error instanceof FlametrenchError && error.code === "invalid_format.row";
}

/** Ends the run, which then has changed nothing. */
export function unreadable(path: string, line: number | undefined, cause: string): FlametrenchError {
  return invalidField("file", `${path}${line ? `:${line}` : ""}: ${cause} Nothing was imported.`);
}
