import { expect, test } from "vitest";
import { toFlametrenchError } from "./failures.ts";

test.each([
  ["0A000", "cannot set transaction read-write mode during recovery", "unavailable"],
  ["CANCEL_UNANSWERED", "The server did not close a cancel request in time", "unavailable"],
  ["CHANNEL_BINDING_REQUIRED", "channel_binding is require, but there is no TLS", "invalid_setup"],
  ["0A000", "cached plan must not change result type", "internal_error"],
])("a driver's %s, %s, is %s", (code, message, expected) => {
  expect(toFlametrenchError(Object.assign(new Error(message), { code })).code).toBe(expected);
});

test.each([
  ["42501", "permission denied for table docs", true],
  ["42501", "permission denied for schema app", true],
  ["42501", "permission denied for schema flametrench", false],
  ["42P01", 'relation "flametrench.tuples" does not exist', false],
])("a driver's %s, %s, points to doctor: %s", (code, message, pointsToDoctor) => {
  const error = toFlametrenchError(Object.assign(new Error(message), { code }));
  expect([error.message.includes(message), error.message.includes("doctor")]).toEqual([true, pointsToDoctor]);
});
