import type { Context } from "../context/context.ts";
import type { Caller } from "../principal/caller.ts";
import { type CookiePurpose, readCookie } from "../settings/cookies.ts";
/** What an operation wants sent beside its body. */
export interface Reply {
  /** A value for each cookie that is to change, or null to clear it. */
  cookies: Partial<Record<CookiePurpose, string | null>>;
  /** In place of the declared one. */
  status?: 200 | 202;
  proof?: string;
}

export interface Call<Input> {
  context: Context;
  caller: Caller;
  input: Input;
  /** The `Flametrench-Proof` header. */
  proof: string | null;
  viaCookie: boolean;
  cookie(purpose: CookiePurpose): string | undefined;
  reply: Reply;
}

export function newCall(
  context: Context,
  caller: Caller,
  headers: Headers,
  input: unknown,
  { proof = null, viaCookie = true }: Partial<Pick<Call<unknown>, "proof" | "viaCookie">> = {},
): Call<unknown> {
  const cookie = (purpose: CookiePurpose): string | undefined => readCookie(context.settings, headers, purpose);
  return { context, caller, input, proof, viaCookie, cookie, reply: { cookies: {} } };
}

/** Who, short of an operator, may call an operation. */
export interface AccessRule<Input> {
  /** For the OpenAPI document and `/meta`. */
  description: string;
  session: "required" | "optional" | "ignored";
  /** Admits a share token in place of a session. */
  share?: boolean;
  /** Runs before any transaction opens, so that the failed guesses which it counts are not rolled back. */
  confirm?(call: Call<Input>): Promise<void>;
  /** Where this says so, the rule binds a signed-in operator too. */
  isOwnAccount?(call: Call<Input>): Promise<boolean>;
  /** Throws unless the caller may. */
  enforce(call: Call<Input>): Promise<void>;
}
