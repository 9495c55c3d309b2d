import type { ErrorCode } from "../../errors/codes.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";

type Suffix<Code> = Code extends `oauth.${infer Name}` ? Name : never;

/** The description goes into headers and addresses, so it is ASCII and repeats nothing that was sent. */
export function oauthError(name: Suffix<ErrorCode>, description: string): FlametrenchError {
  return new FlametrenchError(`oauth.${name}`, description);
}

/** The RFC's name for one of those errors, and undefined for any other. */
export function oauthErrorName({ code }: FlametrenchError): string | undefined {
  return /^oauth\.(.+)/.exec(code)?.[1];
}

const longestValue = 4096;

/** RFC 6749, 3.1: an empty parameter is an absent one, and none is given twice. */
export function optional(parameters: URLSearchParams, name: string): string | undefined {
  const [value, ...more] = parameters.getAll(name).filter(Boolean);
  if (more.length > 0) throw oauthError("invalid_request", `${name} is given twice.`);
  if (value && value.length > longestValue) throw oauthError("invalid_request", `${name} is too long.`);
  return value;
}

export function required(parameters: URLSearchParams, name: string): string {
  const value = optional(parameters, name);
  if (value === undefined) throw oauthError("invalid_request", `${name} is required.`);
  return value;
}

export function wordsOf(parameters: URLSearchParams, name: string): string[] {
  return [...new Set(optional(parameters, name)?.split(" ").filter(Boolean))];
}

/** Beside `openid`, a scope that is not among those `understood` is ignored (OpenID Connect Core, 3.1.2.1). */
export function askedScopes(
  parameters: URLSearchParams,
  { allowed, byDefault, understood }: Record<"allowed" | "byDefault" | "understood", string[]>,
): string[] {
  const words = wordsOf(parameters, "scope");
  const asked = words.includes("openid") ? words.filter((scope) => understood.includes(scope)) : words;
  if (asked.some((scope) => !allowed.includes(scope)))
    throw oauthError("invalid_scope", `The scopes that can be had here are: ${allowed.join(" ") || "none"}.`);
  return asked.length > 0 ? asked : byDefault;
}

/** Clients that pass an address through a URL parser add the slash of an empty path, and drop a default port. */
function isSameAudience(one: string, other: string): boolean {
  const normal = (name: string): string =>
    /^https?:\/\//i.test(name) && URL.canParse(name) ? new URL(name).href : name;
  return normal(one) === normal(other);
}

/** `resource` is RFC 8707's name, and `audience` is what many clients send. Each is given as `allowed` spells it. */
export function askedAudiences(parameters: URLSearchParams, allowed: string[], byDefault: string[]): string[] {
  const asked = [...parameters.getAll("resource"), ...parameters.getAll("audience")].filter(Boolean);
  const audiences = (asked.length > 0 ? asked : byDefault).map((name) =>
    allowed.includes(name) ? name : allowed.find((audience) => isSameAudience(audience, name)),
  );
  if (audiences.length > 0 && audiences.every((audience) => audience !== undefined)) return [...new Set(audiences)];
  throw oauthError("invalid_target", "This resource is not among the audiences of this client or grant.");
}
