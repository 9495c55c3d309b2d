import type { Context } from "../context/context.ts";

/** A route that browsers or another standard's clients call, and which so cannot speak our JSON. It guards itself. */
export interface Endpoint {
  route: `${"GET" | "POST"} /${string}`;
  serve(context: Context, request: Request, pathParameters: Record<string, string>): Promise<Response>;
}
