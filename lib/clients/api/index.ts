export type { ErrorCode } from "../../errors/codes.ts";
export { FlametrenchError } from "../../errors/flametrench-error.ts";
export { type ClientOptions, createClient, discoverClient } from "./create-client.ts";
export type { CallOptions, Client, InputOf, OutputOf } from "./methods.ts";
export { paginate } from "./paginate.ts";
export { infiniteQueryFor, queryFor } from "./query-options.ts";
