import { context, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { expect, test } from "vitest";
import { password, setUpFlametrench } from "../../../test/harness.ts";
import { key } from "../../../test/tuples.ts";

const t = setUpFlametrench();
const exporter = new InMemorySpanExporter();
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));

test("operations, sessions and checks are spans under the host's own, and hold nothing of a person", async () => {
  const ana = await t.signUp("ana");
  exporter.reset();
  await trace.getTracer("host").startActiveSpan("page", async (page) => {
    await t.call(ana, "GET /me");
    await t.call(null, "POST /auth/sign-in", { email: ana.email, password: "wrong" });
    await Promise.all([1, 2].map((id) => t.ft.authorization.check(key(`usr:${ana.id} view doc:${id}`))));
    page.end();
  });
  const spans = exporter.getFinishedSpans();
  expect(spans.map(({ name, attributes, status }) => [name, attributes, status.code])).toMatchObject([
    ["flametrench.session", {}, 0],
    ["flametrench.identity.user.read", { "flametrench.route": "GET /me" }, 0],
    ["flametrench.identity.session.create", { "error.type": "unauthorized.invalid_credential" }, 0],
    ["flametrench.check", { "flametrench.checks": 2 }, 0],
    ["page", {}, 0],
  ]);
  expect(new Set(spans.map((span) => span.spanContext().traceId)).size).toBe(1);
  expect(JSON.stringify(spans.map(({ attributes }) => attributes))).not.toMatch(/ana|usr_|wrong/);
});

test("failures go to the host's logger", async () => {
  const lines = [];
  const logger = { warn: (line) => lines.push(line), error: (line) => lines.push(line) };
  const ft = t.instance({ logger, hooks: { afterSignIn: () => Promise.reject(new Error("The hook broke.")) } });
  await t.ok(null, "POST /auth/sign-up", { email: "ana@example.com", password }, { ft });
  expect(lines).toEqual([expect.stringContaining("The hook broke.")]);
});

test("a request's log line has its id and its route, and nothing that was sent", async () => {
  const [lines, ana] = [[], await t.signUp("ana")];
  const ft = t.instance({ logRequests: true, logger: { ...console, info: (line) => lines.push(JSON.parse(line)) } });
  const { headers } = await t.call(ana, `GET /users/${ana.id}?token=secret`, undefined, { ft });
  expect(lines).toEqual([
    {
      request_id: headers.get("x-request-id"),
      method: "GET",
      route: "/users/{usr_id}",
      status: 400,
      ms: expect.any(Number),
    },
  ]);
});
