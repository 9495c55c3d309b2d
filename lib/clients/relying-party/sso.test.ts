import { expect, test } from "vitest";
import { setUpProvider } from "../../../test/oauth.ts";
import { createSso } from "./index.ts";

const p = setUpProvider();
const baseUrl = "https://second.example";

test("an outage at the callback is no refusal, and the same link works afterwards", async () => {
  const { id, secret } = await p.register({ redirectUris: [`${baseUrl}/auth/callback`] });
  const { GET } = createSso({ issuer: p.issuer, clientId: id, clientSecret: secret, baseUrl }).handlers;
  const { headers } = await GET(new Request(`${baseUrl}/auth/sign-in`));
  const cookie = headers.getSetCookie()[0].split(";")[0];
  const answer = (await p.visit(headers.get("location"), p.ana)).headers.get("location");
  const arrive = () => GET(new Request(answer, { headers: { cookie } }));

  p.ft = { handler: () => new Response("Bad gateway", { status: 502 }) };
  expect((await arrive()).status).toBe(503);
  p.restart();
  expect((await arrive()).headers.get("location")).toBe(`${baseUrl}/`);
  expect(await (await arrive()).text()).toMatch(/^The provider did not sign you in: invalid_grant\. \w/);
});

test("an ID token with a wrong signature signs nobody in", async () => {
  const { id, secret } = await p.register({ redirectUris: [`${baseUrl}/auth/callback`] });
  const { GET } = createSso({ issuer: p.issuer, clientId: id, clientSecret: secret, baseUrl }).handlers;
  const { headers } = await GET(new Request(`${baseUrl}/auth/sign-in`));
  const cookie = headers.getSetCookie()[0].split(";")[0];
  const answer = (await p.visit(headers.get("location"), p.ana)).headers.get("location");
  const { handler } = p.ft;
  p.ft = {
    async handler(request) {
      const body = await (await handler(request)).json();
      return Response.json({ ...body, id_token: body.id_token?.replace(/[^.]*$/, "AAAA") });
    },
  };
  const response = await GET(new Request(answer, { headers: { cookie } }));
  expect([await response.text(), response.headers.getSetCookie()]).toEqual([expect.stringContaining("signature"), []]);
});
