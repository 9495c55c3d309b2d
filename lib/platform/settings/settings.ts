import type { DatabaseSource } from "../../db/connect.ts";
import type { Background } from "../context/background.ts";
import type { Strings } from "../wording/strings.ts";
import type { Rules } from "./rule-format.ts";
import type { Hooks, SignInMethods, SignUpMode } from "./sign-in-settings.ts";

export interface Mail {
  from: string;
  to: string;
  subject: string;
  text: string;
  html: string;
}

/** `console`, pino and winston all fit. */
export interface Logger {
  /** Only for `logRequests`. */
  info?(message: string): unknown;
  warn(message: string): unknown;
  error(message: string): unknown;
}

export interface OauthSettings {
  /** Default: RS256, which every OpenID Connect client knows. */
  algorithm: "RS256" | "ES256";
  /** Default: 300. A service that only verifies signatures honours a revoked token for this long. */
  accessTokenSeconds: number;
  /** Your own scopes, each with what the consent screen says of it. */
  scopes: Record<string, string>;
}

/** The options and the environment, resolved. */
export interface Settings {
  production: boolean;
  database: DatabaseSource;
  /** Where development keeps its generated secret; null for a database that ends with the process. */
  dataDirectory: string | null;
  appMigrations: string | undefined;
  secret: string | undefined;
  previousSecrets: string[];
  adminToken: string | undefined;
  cronSecret: string | undefined;
  /** User ids and canonical addresses. */
  operators: string[];
  /** The configured public origin. Never taken from a request. */
  publicOrigin: string | undefined;
  /** The app's path under its origin: "" or such as "/app". */
  basePath: string;
  apiPath: string;
  rules: Rules;
  appName: string;
  signIn: SignInMethods;
  signUp: SignUpMode;
  /** Undefined while the provider is off. */
  oauth: OauthSettings | undefined;
  hooks: Hooks;
  strings: Strings;
  trustedProxies: number;
  providerTimeoutMs: number;
  mailTimeoutMs: number;
  hookTimeoutMs: number;
  /** For one statement of checks. */
  checkTimeoutMs: number;
  background: Background;
  /** How often the worker and open streams look for new events. */
  pollMs: number;
  /** The least time between two sweeps. */
  sweepMs: number;
  auditRetentionDays: number | undefined;
  mail: { from: string; smtpUrl: string | undefined; send: ((mail: Mail) => Promise<void>) | undefined };
  logger: Logger;
  logRequests: boolean;
  now(): Date;
}

/** An address for a mail. Without a configured origin it is this machine's, whatever `Host` a request claimed. */
export function publicUrl(settings: Settings, path: string): string {
  return `${settings.publicOrigin ?? `http://localhost:${process.env.PORT || 3000}`}${settings.basePath}${path}`;
}

/** The API's public address, which is also the OpenID Connect issuer. */
export function issuerOf(settings: Settings): string {
  return publicUrl(settings, settings.apiPath);
}

/** What follows the API's base. Some servers strip the app's base path before we see the request, and some do not. */
export function pathInApi({ basePath, apiPath }: Settings, pathname: string): string | undefined {
  const prefix = [basePath + apiPath, apiPath].find((candidate) => pathname.startsWith(`${candidate}/`));
  return prefix === undefined ? undefined : pathname.slice(prefix.length);
}
