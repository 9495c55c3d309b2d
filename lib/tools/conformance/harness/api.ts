import type { z } from "zod";
import { type Answer, type Exchange, fetchAnswer } from "./exchange.ts";
import { expectMatch, expectThat, Mismatch } from "./expect.ts";
import { type AnswerOf, type Feature, type OperationId, operations } from "./operations.ts";
import type { Secrets } from "./secrets.ts";
import { error as errorShape } from "./shapes.ts";

export interface Backend {
  url: string;
  adminToken: string;
  timeoutSeconds: number;
  /** The origin that WebAuthn ceremonies name, where it cannot be told from the URL. */
  origin?: string | undefined;
  secrets: Secrets;
  offers(feature: Feature): Promise<boolean>;
}

/** What one case did. */
export interface Trace {
  exchanges: Exchange[];
  operations: Set<OperationId>;
}

/** The path's parameters by name. The rest is the query of a GET and the body of anything else. */
export type Input = Record<string, unknown>;

export class NotOffered extends Error {}

/** A case's view of the backend. It calls with the admin token unless `as` says otherwise. */
export class Api {
  readonly backend: Backend;
  readonly trace: Trace;
  readonly #headers: Record<string, string>;

  constructor(backend: Backend, trace?: Trace, headers?: Record<string, string>) {
    this.backend = backend;
    this.trace = trace ?? { exchanges: [], operations: new Set() };
    this.#headers = headers ?? { authorization: `Bearer ${backend.adminToken}` };
  }

  as(caller: { token: string } | null): Api {
    const { authorization: _replaced, ...headers } = this.#headers;
    if (caller) headers.authorization = `Bearer ${caller.token}`;
    return new Api(this.backend, this.trace, headers);
  }

  with(headers: Record<string, string>): Api {
    return new Api(this.backend, this.trace, { ...this.#headers, ...headers });
  }

  async needs(feature: Feature): Promise<void> {
    if (!(await this.backend.offers(feature))) throw new NotOffered(feature);
  }

  async raw(method: string, target: string, body?: string): Promise<Answer> {
    const headers = {
      accept: "application/json",
      ...(body !== undefined && { "content-type": "application/json" }),
      ...this.#headers,
    };
    const exchange: Exchange = { sent: { method, url: this.backend.url + target, headers, body } };
    try {
      exchange.answer = await fetchAnswer(exchange.sent, this.backend.timeoutSeconds);
      return exchange.answer;
    } finally {
      this.backend.secrets.learnFrom(exchange);
      this.trace.exchanges.push(exchange);
    }
  }

  /** Sends an operation without asking whether it is offered. */
  probe(id: OperationId, input: Input = {}): Promise<Answer> {
    const { method, path } = operations[id];
    const target = path.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(String(input[name])));
    const fields = Object.entries(input).filter(([name, value]) => value !== undefined && !path.includes(`{${name}}`));
    if (method !== "GET") {
      const hasBody = fields.length > 0 || method === "PUT";
      return this.raw(method, target, hasBody ? JSON.stringify(Object.fromEntries(fields)) : undefined);
    }
    const query = new URLSearchParams(fields.map(([name, value]) => [name, String(value)]));
    return this.raw(method, query.size > 0 ? `${target}?${query}` : target);
  }

  async send(id: OperationId, input?: Input): Promise<Answer> {
    const { feature } = operations[id];
    if (feature) await this.needs(feature);
    this.trace.operations.add(id);
    return this.probe(id, input);
  }

  /** The call must succeed, with the operation's status and shape and the `expected` fields. */
  async ok<Id extends OperationId>(id: Id, input?: Input, expected?: object): Promise<AnswerOf<Id>> {
    const body = successOf(id, await this.send(id, input));
    if (expected) expectMatch(body, expected, "answer");
    return body;
  }

  async refuses(id: OperationId, input: Input, ...accepted: string[]): Promise<void> {
    expectRefusal(await this.send(id, input), ...accepted);
  }
}

const errorCode = errorShape.pick({ code: true }).loose();

export function outcomeOf({ status, json }: Answer): string {
  const code = status >= 400 && errorCode.safeParse(json).data?.code;
  return code ? `${status} ${code}` : String(status);
}

function expectJson({ headers, json, text }: Answer): void {
  const type = headers.get("content-type");
  expectThat(/^application\/json\b/i.test(type ?? ""), "Content-Type: application/json", type);
  expectThat(json !== undefined, "a JSON body", text);
}

function expectShape(shape: z.ZodType, { json }: Answer): unknown {
  const { data, error } = shape.safeParse(json);
  if (!error) return data;
  const problems = error.issues.slice(0, 3).map(({ path, message }) => `${["answer", ...path].join(".")}: ${message}`);
  throw new Mismatch(`the contract's shape (${problems.join("; ")})`, "another shape");
}

export function successOf<Id extends OperationId>(id: Id, answer: Answer): AnswerOf<Id> {
  const { status, answer: shape } = operations[id];
  if (answer.status !== status) throw new Mismatch(String(status), outcomeOf(answer));
  if (status !== 204) expectJson(answer);
  return expectShape(shape, answer) as AnswerOf<Id>;
}

/** Each accepted outcome reads "409 conflict.sole_owner". A closing `*` leaves the rest of the code open. */
export function expectRefusal(answer: Answer, ...accepted: string[]): void {
  const outcome = outcomeOf(answer);
  if (!accepted.some((one) => (one.endsWith("*") ? outcome.startsWith(one.slice(0, -1)) : outcome === one)))
    throw new Mismatch(accepted.join(" or "), outcome);
  expectJson(answer);
  expectShape(errorShape, answer);
}
