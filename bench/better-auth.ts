import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { organization } from "better-auth/plugins";
import pg from "pg";
import { expectThat } from "./world.ts";

/** Better Auth with its organization plugin and its defaults, on the `pg` pool that its documentation shows. */
export async function openBetterAuth(url: string) {
  const pool = new pg.Pool({ connectionString: url });
  const counter = { statements: 0 };
  pool.on("connect", (client) => {
    client.query = new Proxy(client.query, {
      apply(query, self, args) {
        counter.statements += 1;
        return Reflect.apply(query, self, args);
      },
    });
  });
  const options = {
    database: pool,
    secret: "a-secret-for-the-benchmark-0123456789",
    baseURL: "http://localhost",
    emailAndPassword: { enabled: true },
    plugins: [organization()],
    telemetry: { enabled: false },
  };
  await (await getMigrations(options)).runMigrations();
  const { api } = betterAuth(options);
  const signedUp = await api.signUpEmail({
    body: { name: "Ana", email: "ana@example.com", password: "correct horse battery" },
    returnHeaders: true,
  });
  const cookiesOf = (from: Headers): Headers =>
    new Headers({
      cookie: from
        .getSetCookie()
        .map((cookie) => cookie.split(";")[0])
        .join("; "),
    });
  const headers = cookiesOf(signedUp.headers);
  const org = await api.createOrganization({ headers, body: { name: "Acme", slug: "acme" } });
  const cached = betterAuth({ ...options, session: { cookieCache: { enabled: true, maxAge: 3600 } } }).api;
  const signedIn = await cached.signInEmail({
    body: { email: "ana@example.com", password: "correct horse battery" },
    returnHeaders: true,
  });

  function jobsOf(auth: typeof api | typeof cached, headers: Headers) {
    const session = async (): Promise<void> => expectThat((await auth.getSession({ headers })) !== null, "a session");
    async function check(): Promise<void> {
      const { success } = await auth.hasPermission({
        headers,
        body: { organizationId: org.id, permissions: { member: ["create"] } },
      });
      expectThat(success, "a role check");
    }
    const page = (): Promise<unknown> => session().then(() => Promise.all(Array.from({ length: 20 }, check)));
    return { session, check, page };
  }
  const { session, page } = jobsOf(cached, cookiesOf(signedIn.headers));
  const jobs = { ...jobsOf(api, headers), "session, cookie cache": session, "page, cookie cache": page };
  return { jobs, counter, close: () => pool.end() };
}
