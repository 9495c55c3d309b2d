import { invalidSetup } from "../errors/flametrench-error.ts";

export function refuseProduction(): void {
  if (process.env.NODE_ENV === "production")
    throw invalidSetup("flametrench/testing does not run where NODE_ENV is production.");
}
