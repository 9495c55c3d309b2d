import { expect, test } from "vitest";
import { necessaryPart } from "./conditions.ts";

test.each([
  ["a = 1 or b", "a = 1 or b"],
  ["a = 'x and y' and b > now()", "(a = 'x and y') and (b is not null)"],
  ["(a = 1 AND (b is null OR f(b)))", "(a = 1) and ((b is null) or (true))"],
  ["a and f(b) or b", "((a) and (true)) or (b)"],
  ["now() between a and b and a", "(true) and (a)"],
  ["not (a and b > now())", "true"],
  ["(a and f()) = (b and a)", "true"],
  ["(select x from other where y and a)", "true"],
  ["case when f() and a and b then false else true end", "true"],
  ["f($$ and a and $$)", "true"],
  ["f() -- and a", "true"],
])("%s needs %s", (where, needed) => {
  const part = necessaryPart(where, '"t"', ['"a"', '"b"']);
  expect(part.replace(/"t"\.|"/g, "").replace(/(?<=\() +| +(?=\))/g, "")).toBe(needed);
});
