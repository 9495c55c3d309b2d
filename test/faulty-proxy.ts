import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { operations } from "../lib/tools/conformance/harness/operations.ts";
import { operator, origin } from "./harness.ts";

const routes = Object.entries(operations).map(([id, { method, path }]) => ({
  id,
  route: new RegExp(`^${method} /api/v1${path.replace(/\{\w+\}/g, "[^/]+")}$`),
}));

/**
 * Serves `ft` on a loopback port until the test ends, and gives what `runCases` needs to reach it. `before` may change
 * the request or answer in the backend's place, and `after` may change the answer. Neither knows which case is asking.
 */
export async function proxyTo(ft, { before, after } = {}) {
  const server = createServer(async (incoming, outgoing) => {
    const text = Buffer.concat(await incoming.toArray()).toString();
    const url = new URL(incoming.url, origin);
    const operation = routes.find(({ route }) => route.test(`${incoming.method} ${url.pathname}`))?.id;
    const request = { operation, url, text, headers: new Headers(incoming.headers) };
    const forward = async () => {
      const response = await ft.handler(
        new Request(url, { method: incoming.method, headers: request.headers, body: request.text || undefined }),
      );
      const body = await response.text();
      return {
        status: response.status,
        headers: new Headers(response.headers),
        body: body ? JSON.parse(body) : undefined,
      };
    };
    const answer = {
      headers: new Headers({ "content-type": "application/json" }),
      ...((await before?.(request)) ?? (await forward())),
    };
    after?.(answer, request);
    answer.headers.delete("content-length");
    outgoing.writeHead(answer.status, [...answer.headers].flat());
    outgoing.end(typeof answer.body === "string" ? answer.body : JSON.stringify(answer.body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}/api/v1`, adminToken: operator.token };
}
