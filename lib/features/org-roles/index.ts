import { defineFeature } from "../../platform/feature/feature.ts";

export function orgRoles(_options: { permissions: Record<string, string> }) {
  return defineFeature({ name: "org_roles", area: "tenancy", operations: [] });
}
