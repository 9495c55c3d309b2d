import { TrieRouter } from "hono/router/trie-router";
import { featuresOf } from "../platform/feature/feature.ts";
import { routesOf } from "../platform/feature/operations-of.ts";
import { type Endpoint, type Operation, routeOf } from "../platform/operations/operation.ts";
import type { Settings } from "../platform/settings/settings.ts";
export type Match = [target: Operation | Endpoint, pathParameters: Record<string, string>];

const routers = new WeakMap<Settings["features"], TrieRouter<Match[0]>>();

function routerOf(settings: Settings): TrieRouter<Match[0]> {
  const known = routers.get(settings.features);
  if (known) return known;
  const router = new TrieRouter<Match[0]>();
  for (const target of featuresOf(settings).flatMap(routesOf))
    router.add("ALL", routeOf(target).path.replace(/\{(\w+)\}/g, ":$1"), target);
  routers.set(settings.features, router);
  return router;
}

/** All that is served on a path. A fixed segment wins over a parameter: `/tuples/check` is no tuple's id. */
export function matchPath(settings: Settings, path: string | undefined): Match[] {
  if (path === undefined) return [];
  const matches = routerOf(settings).match("ALL", path)[0] as Match[];
  const fixed = matches.filter(([target]) => !target.route.includes("{"));
  return fixed.length > 0 ? fixed : matches;
}
