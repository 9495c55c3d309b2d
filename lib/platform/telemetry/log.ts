import { toFlametrenchError } from "../../db/failures.ts";
import type { Settings } from "../settings/settings.ts";

export function logFailure({ logger }: Settings, what: string, error: unknown): void {
  const { code, message, cause } = toFlametrenchError(error);
  const trace = cause instanceof Error ? (code === "internal_error" ? `\n${cause.stack}` : ` (${cause.message})`) : "";
  logger.error(`[flametrench] ${what}: ${message}${trace}`);
}

export function logWarning({ logger }: Settings, message: string): void {
  logger.warn(`[flametrench] ${message}`);
}
