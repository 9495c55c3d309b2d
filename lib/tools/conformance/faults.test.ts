import { expect, test } from "vitest";
import { bends } from "../../../test/faults.ts";
import { proxyTo } from "../../../test/faulty-proxy.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { runCases } from "./run.ts";
import { suite } from "./suite.ts";

const t = setUpFlametrench();

test.each(bends)("the runner catches %s", async (_mistake, caseName, complaint, hooks) => {
  const cases = suite.filter(({ name }) => name.includes(caseName));
  const run = async (bend) => runCases({ ...(await proxyTo(t.ft, bend)), cases });
  const [unbent, bent] = await Promise.all([run(), run(hooks)]);
  expect(unbent).toMatchObject([{ outcome: "passed" }]);
  expect(bent).toMatchObject([{ outcome: "failed" }]);
  expect(`${bent[0].failure.expected}, got ${bent[0].failure.actual}`).toMatch(complaint);
});
