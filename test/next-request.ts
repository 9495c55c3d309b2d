// The request that Next.js would be serving. A test file mocks Next.js with it:
//   vi.mock("next/headers", async () => (await import("…/next-request.ts")).nextHeaders);
import { origin } from "./harness.ts";

export const sessionCookie = "__Host-flametrench_session";
let current = { headers: new Headers(), jar: new Map() };

/** Starts a request by this person, or by a visitor. Gives its cookies. */
export function visitAs(person) {
  const jar = new Map(person ? [[sessionCookie, person.token]] : []);
  current = { headers: new Headers({ origin, host: new URL(origin).host }), jar };
  return jar;
}

export const nextHeaders = {
  headers: async () => current.headers,
  cookies: async () => ({
    get: (name) => (current.jar.has(name) ? { value: current.jar.get(name) } : undefined),
    set: (name, value) => current.jar.set(name, value),
  }),
};

/** Where a call redirects to, or what it gives. */
export const orRedirect = (call) =>
  call.catch((error) =>
    error.digest?.startsWith("NEXT_REDIRECT") ? error.digest.split(";")[2] : Promise.reject(error),
  );
