import { unknownId } from "./factories/values.ts";
import { claimsIn, isOffered } from "./features.ts";
import { Api, type Backend, NotOffered, outcomeOf, type Trace } from "./harness/api.ts";
import type { Case } from "./harness/case.ts";
import { type Exchange, NoAnswer } from "./harness/exchange.ts";
import { Mismatch } from "./harness/expect.ts";
import type { Feature } from "./harness/operations.ts";
import { createSecrets } from "./harness/secrets.ts";

interface RunOptions extends Pick<Backend, "url" | "adminToken" | "origin"> {
  cases: Case[];
  timeoutSeconds?: number | undefined;
  concurrency?: number | undefined;
  bail?: boolean | undefined;
  onProgress?(done: number): void;
}

export interface Failure {
  request: string;
  expected: string;
  actual: string;
  answer: string;
  /** The case's earlier requests, a line each. */
  before: string[];
}

export interface Result extends Omit<Case, "run"> {
  outcome: "passed" | "failed" | "not offered" | "not run";
  seconds: number;
  operations: string[];
  missing?: string;
  failure?: Failure;
}

const mostUnansweredInARow = 8;

export async function runCases(options: RunOptions): Promise<Result[]> {
  const backend = await connect(options);
  const results = options.cases.map(({ part, resource, name }): Result => {
    return { part, resource, name, outcome: "not run", seconds: 0, operations: [] };
  });
  const queue = options.cases.entries();
  let done = 0;
  let unanswered = 0;
  let stopped = false;

  async function work(): Promise<void> {
    for (const [index, { run, ...named }] of queue) {
      if (stopped) return;
      const api = new Api(backend);
      const start = performance.now();
      const ending = await run(api).then(
        () => ({ outcome: "passed" as const }),
        (thrown: unknown) => {
          if (thrown instanceof NotOffered) return { outcome: "not offered" as const, missing: thrown.message };
          return { outcome: "failed" as const, failure: describeFailure(backend, api.trace, thrown) };
        },
      );
      const seconds = Math.round(performance.now() - start) / 1000;
      results[index] = { ...named, ...ending, seconds, operations: [...api.trace.operations] };
      options.onProgress?.(++done);
      const last = api.trace.exchanges.at(-1);
      if (last) unanswered = last.answer ? 0 : unanswered + 1;
      stopped ||= unanswered >= mostUnansweredInARow || (options.bail === true && ending.outcome === "failed");
    }
  }
  await Promise.all(Array.from({ length: options.concurrency ?? 4 }, work));
  return results;
}

/** A case that waited on a failed probe fails with the probe's requests. */
class ProbeFailed extends Error {
  readonly trace: Trace;

  constructor(trace: Trace, cause: unknown) {
    super("A probe failed", { cause });
    this.trace = trace;
  }
}

/** Throws if the run cannot begin. The message is one line, and holds no secret. */
async function connect({ url, adminToken, timeoutSeconds = 30, origin }: RunOptions): Promise<Backend> {
  const base = URL.canParse(url) ? new URL(url) : null;
  if (!base || !/^https?:$/.test(base.protocol) || base.username || base.password || base.search || base.hash)
    throw new Error("The URL must be the API's base with no password or query, such as https://example.com/api/v1.");
  if (!/^[!-~]+$/.test(adminToken)) throw new Error("FLAMETRENCH_ADMIN_TOKEN must be printable ASCII without spaces.");

  const found = new Map<Feature, Promise<boolean>>();
  const backend: Backend = {
    url: base.href.replace(/\/+$/, ""),
    adminToken,
    timeoutSeconds,
    origin,
    secrets: createSecrets(adminToken),
    offers(feature) {
      const api = new Api(backend);
      const offered =
        found.get(feature) ??
        isOffered(api, claims, feature).catch((cause: unknown) => Promise.reject(new ProbeFailed(api.trace, cause)));
      found.set(feature, offered);
      return offered;
    },
  };
  const claims = await preflight(new Api(backend)).catch((thrown: Error) => {
    const reason = thrown instanceof NoAnswer ? `Cannot reach ${backend.url}: ${thrown.message}.` : thrown.message;
    throw new Error(printable(backend, reason));
  });
  return backend;
}

async function preflight(api: Api) {
  const { url } = api.backend;
  // Reading first, so that nothing is posted to a site that is no backend at all.
  const read = await api.probe("getUser", { usr_id: unknownId("usr") });
  const answer = read.status === 404 && read.json !== undefined ? await api.probe("createUser") : read;
  const outcome = outcomeOf(answer);
  if (answer.status === 401 || answer.status === 403)
    throw new Error(
      `${url} refused FLAMETRENCH_ADMIN_TOKEN (${outcome}). Use the token that the backend was started with.`,
    );
  if (answer.status >= 500) throw new Error(`${url} is not ready: it answered ${outcome}.`);
  if (answer.json === undefined || answer.status === 404)
    throw new Error(`No Flametrench API at ${url}: /users answered ${outcome}. Give the API's base, such as /api/v1.`);
  const meta = await api.probe("getMeta");
  return claimsIn(meta.status === 200 ? meta.json : undefined);
}

/** Secrets go first, since a cut could leave half of one. Control characters would reach a terminal or break XML. */
function printable({ secrets }: Backend, text: string): string {
  const safe = secrets.hide(text).replace(/[\p{Cc}\uFFFE\uFFFF]+/gu, " ");
  return (safe.length > 2000 ? `${safe.slice(0, 2000)}… (${safe.length} characters)` : safe).toWellFormed();
}

function describeFailure(backend: Backend, { exchanges }: Trace, thrown: unknown): Failure {
  if (thrown instanceof ProbeFailed) return describeFailure(backend, thrown.trace, thrown.cause);
  const last = exchanges.at(-1);
  const { expected, actual } =
    thrown instanceof Mismatch
      ? thrown
      : { expected: thrown instanceof NoAnswer ? "an answer" : "a usable answer", actual: (thrown as Error).message };
  return {
    request: printable(backend, last ? describeRequest(backend, last) : "none"),
    expected: printable(backend, expected),
    actual: printable(backend, actual),
    answer: printable(backend, last?.answer ? `${last.answer.status} ${last.answer.text}` : "none"),
    before: exchanges
      .slice(-9, -1)
      .map(({ sent, answer }) =>
        printable(backend, `${sent.method} ${sent.url} → ${answer ? outcomeOf(answer) : "none"}`),
      ),
  };
}

function describeRequest({ adminToken }: Backend, { sent: { method, url, headers, body } }: Exchange): string {
  const { authorization, accept: _accept, "content-type": _type, ...rest } = headers;
  const bearer =
    authorization === `Bearer ${adminToken}` ? "admin token" : authorization ? "another token" : "no token";
  const shown = Object.entries(rest).map(
    ([name, value]) => `${name}: ${/cookie|proof/.test(name) ? "[hidden]" : value}`,
  );
  return `${method} ${url} (${[bearer, ...shown].join(", ")}) ${body ?? ""}`.trim();
}
