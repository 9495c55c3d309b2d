import { casesOf } from "../harness/case.ts";
import { expectMatch, expectThat, present } from "../harness/expect.ts";
import { specified } from "../harness/operations.ts";
import { roles } from "../harness/shapes.ts";

export const { cases, it } = casesOf(2, "service");

it("anyone reads /meta, with version 0.1 and the six roles", async (api) => {
  const meta = await api.as(null).ok("getMeta");
  expectThat(meta.versions.includes("0.1"), "0.1 among the versions", meta.versions);
  expectMatch(meta.roles.toSorted(), roles.toSorted(), "roles");
});

it("anyone reads /health", (api) => api.as(null).ok("getHealth"));

it("/openapi.json describes every specified operation that is offered", async (api) => {
  const { paths } = await api.as(null).ok("getOpenApi");
  for (const { method, path, feature } of Object.values(specified)) {
    if (!feature || (await api.backend.offers(feature)))
      present(paths[path]?.[method.toLowerCase()], `${method} ${path}`);
  }
});
