import { defineFeature } from "../../platform/feature/feature.ts";
import { reviewExports } from "./export.ts";
import * as operations from "./operations.ts";

export const accessReview = defineFeature({
  name: "review",
  area: "authorization",
  operations: [operations],
  endpoints: reviewExports,
});
