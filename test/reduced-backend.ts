import { once } from "node:events";
import { createServer } from "node:http";
import { specified } from "../lib/tools/conformance/harness/operations.ts";

// A parameter takes only an id of its kind, or an extension such as GET /users/search would pass for getUser.
const routes = Object.values(specified).map(
  ({ method, path }) => new RegExp(`^${method} ${path.replace(/\{([a-z]+)_id\}/g, "$1_[0-9a-f]{32}")}$`),
);

const refusal = (status, code, message) => Response.json({ code, message }, { status });

/**
 * Puts the API at `apiUrl` behind a loopback proxy that has the 56 specified operations and answers 404 to all else.
 * Only the bearer, the query and the body pass, so cookies and the extensions' headers do nothing. `url` is the reduced
 * API's base, and `turnedAway` lists what was asked for in vain, such as "GET /meta".
 */
export async function reducedBackend(apiUrl: string) {
  const { origin, pathname: base } = new URL(apiUrl);
  const turnedAway: string[] = [];

  async function answer(request) {
    const body = Buffer.concat(await request.toArray());
    const [path] = request.url.split("?");
    const isInside = path.startsWith(`${base}/`);
    const route = `${request.method} ${isInside ? path.slice(base.length) : path}`;
    if (!isInside || !routes.some((specifiedRoute) => specifiedRoute.test(route))) {
      turnedAway.push(route);
      return refusal(404, "not_found", "No such operation.");
    }
    return fetch(origin + request.url, {
      method: request.method,
      headers: Object.entries(request.headers).filter(([name]) => ["authorization", "content-type"].includes(name)),
      body: body.length > 0 ? body : undefined,
      redirect: "manual",
    });
  }

  const server = createServer(async (request, outgoing) => {
    const response = await answer(request).catch((error) => refusal(502, "unavailable", String(error.cause ?? error)));
    const type = response.headers.get("content-type");
    outgoing.writeHead(response.status, type ? { "content-type": type } : {}).end(await response.text());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}${base}`,
    turnedAway,
    async close() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}
