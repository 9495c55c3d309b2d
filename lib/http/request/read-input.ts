import { isValidId } from "../../ids/codec.ts";
import { wireFieldError } from "../../input/parse-input.ts";
import { fromWire } from "../../input/wire.ts";

/** The path's parameters with the query (GET, DELETE) or the body (POST, PUT), as one camelCase object. */
export function collectInput(request: Request, pathParameters: Record<string, string>, body: string): unknown {
  const query = queryFields(new URL(request.url));
  const takesBody = request.method === "POST" || request.method === "PUT";
  const [misplaced] = takesBody ? Object.keys(query) : [];
  if (misplaced !== undefined)
    throw wireFieldError([misplaced], "is not a known query parameter: send fields in the JSON body");

  const fields = takesBody ? bodyFields(body) : query;
  const repeated = Object.keys(pathParameters).find((name) => Object.hasOwn(fields, name));
  if (repeated) throw wireFieldError([repeated], "belongs in the path only");
  const ids = Object.entries(pathParameters).map(([name, value]) => [name, asUnknownIfImpossible(name, value)]);
  return fromWire({ ...fields, ...Object.fromEntries(ids) });
}

/** An id of the right shape that no record can have, such as all zeros, is answered exactly as one that none has. */
function asUnknownIfImpossible(name: string, value: string): string {
  const [, type] = /^([a-z]+)_[0-9a-f]{32}$/.exec(value) ?? [];
  return name === `${type}_id` && !isValidId(value) ? `${type}_00000000000070008000000000000000` : value;
}

function bodyFields(body: string): object {
  if (body.trim() === "") return {};
  let json: unknown;
  try {
    json = JSON.parse(body);
  } catch {
    throw wireFieldError([], "is not valid JSON");
  }
  if (typeof json !== "object" || json === null || Array.isArray(json))
    throw wireFieldError([], "must be a JSON object");
  return json;
}

function queryFields(url: URL): object {
  const fields = new Map<string, string | number>();
  for (const [name, value] of url.searchParams) {
    if (fields.has(name)) throw wireFieldError([name], "is given twice");
    // The parser turns broken bytes into U+FFFD without a word.
    if (value.includes("\uFFFD") && !/%EF%BF%BD/i.test(url.search)) throw wireFieldError([name], "is not valid UTF-8");
    fields.set(name, name === "limit" && /^-?\d+$/.test(value) ? Number(value) : value);
  }
  return Object.fromEntries(fields);
}
