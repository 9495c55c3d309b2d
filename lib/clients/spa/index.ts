export { FlametrenchError } from "../../errors/flametrench-error.ts";
export type { Auth, AuthOptions, AuthState, SignInOptions } from "./auth.ts";
export { createAuth } from "./create-auth.ts";
