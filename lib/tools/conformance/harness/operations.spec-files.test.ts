import { expect, test } from "vitest";
import { specification } from "../../../../test/validate-response.ts";
import { specified } from "./operations.ts";

// e2e/conformance.spec.ts shows that a passing case of Part 1 calls each of these.
test("the runner's operations are those of the OpenAPI files, by id, method, path and status", () => {
  const published = Object.entries(specification.paths).flatMap(([path, item]) =>
    Object.entries(item)
      .filter(([, operation]) => operation.operationId)
      .map(([method, { operationId, responses }]) => {
        const successes = Object.keys(responses).filter((status) => status < 300);
        return `${operationId} ${method.toUpperCase()} ${path} ${successes}`;
      }),
  );
  const ours = Object.entries(specified).map(([id, { method, path, status }]) => `${id} ${method} ${path} ${status}`);
  expect(ours.sort()).toEqual(published.sort());
});
