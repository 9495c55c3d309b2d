import { expect, onTestFinished, test } from "vitest";
import { operations } from "../lib/instance/built-in.ts";
import { routeOf } from "../lib/platform/operations/operation.ts";
import { specified } from "../lib/tools/conformance/harness/operations.ts";
import { proxyTo } from "./faulty-proxy.ts";
import { reducedBackend } from "./reduced-backend.ts";

test("of all our operations, the reduced backend lets through the 56 specified ones and answers 404 to the rest", async () => {
  const agreeable = await proxyTo({ handler: () => Response.json({}) });
  const reduced = await reducedBackend(agreeable.url);
  onTestFinished(reduced.close);
  const reached = [];
  for (const [id, operation] of Object.entries(operations)) {
    const { method, path } = routeOf(operation);
    const target = path.replace(/\{([a-z]+)\w*\}/g, `$1_${"a".repeat(32)}`);
    const { status } = await fetch(reduced.url + target, { method });
    if (status !== 404) reached.push(id);
  }
  expect(reached.sort()).toEqual(Object.keys(specified).sort());
  expect(reached).toHaveLength(56);
  expect(reduced.turnedAway).toContain("GET /meta");
  expect((await fetch(`${reduced.url}/users/search`)).status).toBe(404);
  expect((await fetch(new URL("/users", reduced.url))).status).toBe(404);
});
