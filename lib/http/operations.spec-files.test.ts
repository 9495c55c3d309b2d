import { expect, test } from "vitest";
import { specification } from "../../test/validate-response.ts";
import { operations } from "../instance/built-in.ts";

const specified = Object.entries(specification.paths).flatMap(([path, item]) =>
  Object.entries(item)
    .filter(([, operation]) => operation.operationId)
    .map(([method, { operationId }]) => [operationId, `${method.toUpperCase()} ${path}`]),
);

test("every specified operation is served under its id, method and path", () => {
  expect(specified).toHaveLength(56);
  expect(specified.map(([id]) => [id, operations[id]?.route])).toEqual(specified);
});
