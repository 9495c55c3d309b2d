import { z } from "zod";
import type { Action } from "../../audit/record-event.ts";
import type { Context } from "../context/context.ts";
import type { CookiePurpose } from "../settings/cookies.ts";
import type { Caller } from "./caller.ts";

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

export interface Operation<Input extends z.ZodType = z.ZodType, Output extends z.ZodType = z.ZodType> {
  route: `${"GET" | "POST" | "PUT" | "DELETE"} /${string}`;
  summary: string;
  /** What the audit trail calls an attempt that was refused. */
  action: Action;
  access: AccessRule<NoInfer<z.output<Input>>>;
  /** One camelCase object: the path's parameters, and the query or the body. */
  input: Input;
  output: Output;
  status?: 201 | 202 | 204;
  /** What `reply.status` may be. */
  otherStatuses?: (200 | 202)[];
  /** For a POST that changes nothing, which a token's `read` scope then covers. */
  readsOnly?: boolean;
  /**
   * A write's rule and work share one transaction, so what the rule locked and read still holds at the commit. False is
   * for work that waits on the outside, hashes or counts guesses. It opens short transactions of its own.
   */
  atomic?: false | ((input: Record<string, unknown>) => boolean);
  /** Whether an access token may call it. Default: never where the action is `identity.`, and by scope elsewhere. */
  tokens?: "never" | "by scope" | "any personal one";
  /** A service's own token may ask this about anyone. */
  forServices?: boolean;
  /** Whether an operator who acts as the user may call it. Default: unless it is an `identity.` action that writes. */
  whileActing?: "allowed" | "never";
  /** It reads the `Flametrench-Proof` header. */
  takesProof?: boolean;
  /** The output is sent as it is, with no change of key case. */
  verbatim?: boolean;
  /** Success can end the caller's own token, so a retry with the same `Idempotency-Key` must be answered without it. */
  endsOwnToken?: boolean;
  run(call: Call<z.output<Input>>): Promise<NoInfer<z.input<Output>>>;
}

export const NoInput = z.strictObject({});

/** Declares an operation once. Routing, validation, OpenAPI, `/meta` and the screens all derive from this. */
export function operation<Input extends z.ZodType, Output extends z.ZodType>(
  declaration: Operation<Input, Output>,
): Operation<Input, Output> {
  return declaration;
}

export function routeOf({ route }: { route: string }): { method: string; path: string; pathParameters: string[] } {
  const [method = "", path = ""] = route.split(" ");
  return { method, path, pathParameters: path.match(/(?<=\{)\w+(?=\})/g) ?? [] };
}
