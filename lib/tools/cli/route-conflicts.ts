import type { HostApp } from "./host-app.ts";

type Segments = string[];

const isDynamic = (segment = ""): boolean => segment.startsWith("[");
const isCatchAll = (segment = ""): boolean => /^\[+\.\.\./.test(segment);
const isOptional = (segment = ""): boolean => segment.startsWith("[[");
const segmentsOf = (path: string): Segments => path.split("/").filter(Boolean);

/** The host's routes that have this address already, or that Next.js would refuse to build beside it. */
export function collidingRoutes({ routes }: HostApp, path: string): string[] {
  return routes.filter(({ segments }) => collides(segmentsOf(path), segments)).map(({ file }) => file);
}

/** The host's routes that build beside this one and match some of its URLs, which the more specific route then gets. */
export function overlappingRoutes({ routes }: HostApp, path: string): string[] {
  const ours = segmentsOf(path);
  return routes.filter(({ segments }) => overlaps(ours, segments) && !collides(ours, segments)).map(({ file }) => file);
}

function collides([ours, ...ourRest]: Segments, [theirs, ...theirRest]: Segments): boolean {
  if (ours === theirs) return ours === undefined || collides(ourRest, theirRest);
  // An optional catch-all also has the address of its parent.
  if (ours === undefined || theirs === undefined) return isOptional(ours ?? theirs);
  // One level has one name for its parameter.
  return isDynamic(ours) && isDynamic(theirs) && isCatchAll(ours) === isCatchAll(theirs);
}

function overlaps([ours, ...ourRest]: Segments, [theirs, ...theirRest]: Segments): boolean {
  if (ours === undefined || theirs === undefined) return ours === theirs || isOptional(ours ?? theirs);
  if (isCatchAll(ours) || isCatchAll(theirs)) return true;
  return (ours === theirs || isDynamic(ours) || isDynamic(theirs)) && overlaps(ourRest, theirRest);
}
