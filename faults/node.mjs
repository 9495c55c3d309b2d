// One stateless node of a host app, on the built package. With SABOTAGE it makes mistakes that the audit must find.
import { serve } from "@hono/node-server";
import { anyOf, createFlametrench, defineModel, parent, via } from "../dist/lib/index.js";
import { oidc } from "../dist/lib/providers/index.js";

const { env } = process;
const ft = createFlametrench({
  baseUrl: "http://localhost",
  model: defineModel({
    org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
    proj: {
      parent_org: parent("org"),
      manage: anyOf("owner", via("parent_org", "manage")),
      view: anyOf("manage", "editor", "viewer", via("parent_org", "view")),
    },
    doc: { view: anyOf("viewer") },
  }),
  mail: env.SMTP_URL ? {} : { async send() {} },
  signIn: { providers: env.ISSUER ? [oidc({ id: "sso", name: "SSO", issuer: env.ISSUER, clientId: "app" })] : [] },
  hooks: {
    async beforeSignUp({ email }) {
      await ft.identity.listUsers({ limit: 1 });
      if (email.startsWith("hang")) await new Promise(() => {});
    },
  },
});
await ft.migrate();
ft.startWorker();

let release;
/** Answers once the host's transaction has done `work`, and leaves it open until `/host/release`. */
function keepOpen(work) {
  const released = new Promise((resolve) => {
    release = resolve;
  });
  return new Promise((resolve, reject) => {
    const inTransaction = async (tx) => {
      await work(ft.within(tx));
      resolve();
      await released;
    };
    ft.database()
      .then((db) => db.transaction(inTransaction))
      .catch(reject);
  });
}

const hostRoutes = {
  "/host/lock-org": ({ orgId }) => keepOpen(({ tenancy }) => tenancy.updateOrg({ orgId, name: "Held" })),
  "/host/read-trail": () =>
    keepOpen(async ({ identity, audit }) => {
      await identity.createUser();
      await audit.listEvents();
    }),
  "/host/create-tuples": (tuples) => ft.authorization.createTuples(tuples),
  "/host/release": () => release(),
};

const cachedChecks = new Map();
async function cachingCheck(request) {
  const question = await request.clone().text();
  const answer = cachedChecks.get(question) ?? (await (await ft.handler(request)).json());
  if (answer.allowed && JSON.parse(question).object_type === "doc") cachedChecks.set(question, answer);
  return Response.json(answer, { status: "allowed" in answer ? 200 : 503 });
}

async function answer(request) {
  const path = new URL(request.url).pathname.replace("/api/v1", "");
  if (hostRoutes[path]) return Response.json((await hostRoutes[path](await request.json())) ?? {});
  return env.SABOTAGE && path === "/tuples/check" ? cachingCheck(request) : ft.handler(request);
}

serve({ fetch: answer, port: Number(env.PORT), hostname: "127.0.0.1" });
