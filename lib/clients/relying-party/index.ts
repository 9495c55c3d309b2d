export { createSso, type Sso, type SsoOptions } from "./create-sso.ts";
export type { SsoUser } from "./sso-session.ts";
