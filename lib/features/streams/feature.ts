import { defineFeature } from "../../platform/feature/feature.ts";
import { ownStream } from "./own-stream.ts";
import { trailExport } from "./trail-export.ts";
import { trailStream } from "./trail-stream.ts";

export const streams = defineFeature({
  name: "streams",
  area: "audit",
  endpoints: [trailStream, trailExport, ownStream],
  meta: () => ({ capabilities: ["streams"] }),
});
