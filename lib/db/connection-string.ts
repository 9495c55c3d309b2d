// Postgres.js sends any parameter that it does not know to the server, as a setting. Hosting providers hand out URLs
// with the parameters of other clients: libpq, Prisma, `pg` and JDBC.
import { existsSync } from "node:fs";
import { invalidSetup } from "../errors/flametrench-error.ts";

const renamed: Record<string, string> = {
  connection_limit: "max",
  pool_timeout: "queue_timeout",
  socket_timeout: "query_timeout",
  max_connection_lifetime: "max_lifetime",
  max_idle_connection_lifetime: "idle_timeout",
  keepalives_idle: "keep_alive",
  fallback_application_name: "application_name",
  currentSchema: "search_path",
  schema: "search_path",
  ssl: "sslmode",
};
// Tags, and tuning that changes neither where we connect nor how safely.
const ignored =
  /^(supa|workaround|uselibpqcompat|client_encoding|keepalives(_\w+)?|tcp_user_timeout|load_balance_hosts|ssl(compression|sni)|pgbouncer|statement_cache_size|sslaccept|gssencmode|pool)$/;
const unsupported =
  /^(hostaddr|service|passfile|requirepeer|krbsrvname|gsslib|replication|api_key|ssl(identity|password|crl|crldir|factory|_m\w+))$/;
const sslModes: Record<string, string> = {
  "no-verify": "require",
  true: "verify-full",
  1: "verify-full",
  false: "disable",
  0: "disable",
};
const numbers = ["max", "connect_timeout", "queue_timeout", "query_timeout", "idle_timeout", "max_lifetime"];

// A value is left out of a message, because it may be a secret.
const refusal = (name: string, why: string): Error => invalidSetup(`The parameter ${name} in DATABASE_URL ${why}.`);

/** A URL for Postgres.js, and what its query `stated` without our defaults. */
export function readConnectionString(url: string, env = process.env): { url: string; stated: URLSearchParams } {
  const [address = "", ...rest] = url.split("?");
  const given = new URLSearchParams(rest.join("?"));
  const stated = new URLSearchParams();
  for (const [name, value] of given) {
    if (unsupported.test(name) || (name === "gssencmode" && value === "require"))
      throw refusal(name, "is not supported. Remove it, or pass a Drizzle instance of your own as the database");
    const ours = renamed[name] ?? name;
    const isDefault = ["schema=public", "target_session_attrs=any"].includes(`${name}=${value}`);
    if (ignored.test(name) || isDefault || (ours !== name && given.has(ours))) continue;
    if (numbers.includes(ours) && value !== "false" && !(Number(value) >= (ours === "max" ? 1 : 0)))
      throw refusal(name, "must be a positive number");
    if (/^ssl(rootcert|cert|key)$/.test(name) && value !== "system" && !existsSync(value))
      throw refusal(name, "names a file that does not exist");
    stated.set(ours, name === "schema" ? `"${value.replaceAll('"', '""')}"` : value);
  }
  settleTls(stated, given.get("sslaccept") === "strict");

  // Supabase's pooler is in transaction mode on this port.
  const isPooled = given.get("pgbouncer") === "true" || /\.supabase\.com?:6543(\/|$)/.test(address);
  if ((isPooled || given.get("statement_cache_size") === "0") && !stated.has("prepare")) stated.set("prepare", "false");

  const hasTlsChoice = env.PGSSLMODE || env.PGSSL || stated.has("sslrootcert") || stated.has("sslcert");
  const query = new URLSearchParams({
    ...(!hasTlsChoice && { sslmode: "prefer" }),
    connect_timeout: env.PGCONNECT_TIMEOUT || "10",
    queue_timeout: "60",
    // Through PgBouncer 1.18 in transaction mode, queries that are pipelined on one connection hang.
    ...(stated.get("prepare") === "false" && { max_pipeline: "1" }),
    ...Object.fromEntries(stated),
  });
  return { url: `${address}?${query}`, stated };
}

function settleTls(query: URLSearchParams, isStrict: boolean): void {
  // To Prisma, sslcert is the authority's certificate. To libpq it is the client's, and comes with a key.
  const authority = !query.has("sslkey") && !query.has("sslrootcert") && query.get("sslcert");
  if (authority) {
    query.set("sslrootcert", authority);
    query.delete("sslcert");
  }
  const given = query.get("sslmode");
  if (given === "no-verify") query.delete("sslrootcert");
  const mode = isStrict && given !== "disable" ? "verify-full" : given && (sslModes[given] ?? given);
  if (mode === null) return;
  if (!/^(disable|allow|prefer|require|verify-(ca|full))$/.test(mode))
    throw refusal("sslmode", "must be disable, allow, prefer, require, no-verify, verify-ca or verify-full");
  query.set("sslmode", mode);
}
