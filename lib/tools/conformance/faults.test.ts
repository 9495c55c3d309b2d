import { expect, test } from "vitest";
import { faults } from "../../../test/faults.ts";
import { proxyTo } from "../../../test/faulty-proxy.ts";
import { setUpFlametrench } from "../../../test/harness.ts";
import { runCases } from "./run.ts";
import { suite } from "./suite.ts";

const t = setUpFlametrench();

test.each(faults)("the runner catches %s", async (_mistake, caseName, complaint, hooks) => {
  const cases = suite.filter(({ name }) => name.includes(caseName));
  const run = async (fault) => runCases({ ...(await proxyTo(t.ft, fault)), cases });
  const [sound, faulty] = await Promise.all([run(), run(hooks)]);
  expect(sound).toMatchObject([{ outcome: "passed" }]);
  expect(faulty).toMatchObject([{ outcome: "failed" }]);
  expect(`${faulty[0].failure.expected}, got ${faulty[0].failure.actual}`).toMatch(complaint);
});
