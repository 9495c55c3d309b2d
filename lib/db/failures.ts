import type { ErrorCode } from "../errors/codes.ts";
import { FlametrenchError } from "../errors/flametrench-error.ts";

interface DriverError extends Error {
  code?: string;
  constraint?: string;
  constraint_name?: string;
}

interface PrismaError extends Error {
  meta?: { driverAdapterError?: { cause?: { originalCode?: string; originalMessage?: string } } };
}

// Drizzle's wrapper repeats the statement's parameters, hashes among them, so it never leaves this file.
function driverError(error: unknown): DriverError {
  if (!(error instanceof Error)) return new Error(String(error));
  const { originalCode: code, originalMessage: message = "" } =
    (error as PrismaError).meta?.driverAdapterError?.cause ?? {};
  if (code) return Object.assign(new Error(message), { code, constraint: /["«»]\s?(\w+)/.exec(message)?.[1] });
  return "params" in error && error.cause ? driverError(error.cause) : error;
}

export const hasSqlState = (error: unknown, state: string): boolean => driverError(error).code === state;

/** What the host's own statement met inside `asUser`, if a policy, a guard or a missing right refused it. */
export function deniedByDatabase(error: unknown): FlametrenchError | undefined {
  const { code, message } = driverError(error);
  if (code === "FT001") return toFlametrenchError(error);
  if (code !== "42501") return undefined;
  const hint = message.startsWith("permission denied")
    ? ". Either asUser closes it to this action, or it is newer than the last `flametrench migrate`."
    : "";
  return new FlametrenchError(
    "forbidden",
    `${message.replace(/ "flametrench_\w+"( \(USING expression\))?/, "")}${hint}`,
  );
}

export const isDeadlock = (error: unknown): boolean => driverError(error).code === "40P01";
export const isLockTimeout = (error: unknown): boolean => driverError(error).code === "55P03";
export const isCancelled = (error: unknown): boolean => driverError(error).code === "57014";

type Named = (options?: { cause: Error }) => FlametrenchError;
const named =
  (code: ErrorCode, message: string): Named =>
  (options) =>
    new FlametrenchError(code, message, options);
/** The server's own words name the setting, role or object, and hold no row data. */
const misconfigured =
  (cure: string): Named =>
  (options) =>
    new FlametrenchError("invalid_setup", `The database refused: ${options?.cause.message}. ${cure}`, options);

export const noAnswer = named("unavailable", "The database cannot be reached. Try again shortly.");
export const noConnection = named(
  "unavailable.connection",
  "No database connection became free in time. Try again shortly. Inside a transaction, call ft.within(tx), " +
    "which needs no second connection.",
);
export const lockNotFree = named(
  "unavailable.lock",
  "Another transaction holds a lock that this call needs, and did not end in time. Try again shortly.",
);
export const transactionEnded = named(
  "invalid_setup",
  "The transaction that was passed to ft.within has ended. Await every call before it commits or rolls back.",
);

const grantingAll =
  "For a role named app, its owner runs: grant usage on schema flametrench to app; " +
  "grant all on all tables in schema flametrench to app; grant all on all sequences in schema flametrench to app;";

// Matched against the code, a space and the message, since some failures of `pg` and of poolers have no code of their own.
const causes: [RegExp, Named][] = [
  [/^55P03/, lockNotFree],
  // Raised by our own functions, in words that hold the cure.
  [/^FT00/, (options) => new FlametrenchError("invalid_setup", options?.cause.message ?? "", options)],
  [
    /^(40001|40P01)/,
    named("unavailable.conflict", "This transaction collided with another one. Retry it from its beginning."),
  ],
  [/^QUEUE_TIMEOUT|^ timeout exceeded when trying to connect|^08P01 (query_wait_timeout|no more conn)/, noConnection],
  [
    /^(25P01|UNSAFE_TRANSACTION|TRANSACTION_ROLLED_BACK The query)|^ Transaction is (closed|already)|^P2028/,
    transactionEnded,
  ],
  [/^25P02/, named("invalid_setup", "An earlier statement failed in this transaction. Roll it back first.")],
  [/^57014/, named("unavailable", "The database cancelled a statement, as its statement_timeout does. Try again.")],
  [
    /^(26000|42P05)/,
    named("invalid_setup", "This pooler does not keep prepared statements. Add ?prepare=false to DATABASE_URL."),
  ],
  [
    /^42704 unrecognized configuration|^08P01 unsupported startup/,
    misconfigured("Remove that parameter from DATABASE_URL."),
  ],
  [/^(28...|3D000)/, misconfigured("Check the user, password, database and sslmode in DATABASE_URL.")],
  [/^(SSL_|ERR_SSL_|ERR_TLS_|UNABLE_TO_|\w*CERT)/, misconfigured("Check sslmode and sslrootcert in DATABASE_URL.")],
  [/^CHANNEL_BINDING_REQUIRED/, misconfigured("Check sslmode and channel_binding in DATABASE_URL.")],
  // The server does not say whose table it is, and what is missing of ours is reported as a pending migration.
  [
    /^42P01 (?!.*"flametrench\.)|^42703|^42883 operator/,
    misconfigured(
      "If the option tables binds it, the database differs from your Drizzle schema. Run `flametrench doctor`.",
    ),
  ],
  [
    /^42501 permission denied for (table|view|materialized view|foreign table|schema (?!flametrench$))/,
    misconfigured(
      "If the option tables binds it, the role must be able to select from it: run `flametrench doctor`. " +
        `The role must also own the schema flametrench, or have every right in it. ${grantingAll}`,
    ),
  ],
  [/^42501/, misconfigured(`The role must own the schema flametrench, or have every right in it. ${grantingAll}`)],
  [/^22P05/, named("invalid_setup", "The database's encoding cannot hold this text. Use a database in UTF8.")],
  // SQLSTATE classes for lost connections, exhausted resources and shutdowns; then the drivers' and the socket's.
  [/^(08...|53...|57P0.|25006|25P0[34]|CONNECT(ION)?_\w+|QUERY_TIMEOUT|CANCEL_UNANSWERED) /, noAnswer],
  // During a failover, a pooler can lead to a standby that has not been promoted yet.
  [/^0A000 .* during recovery/, noAnswer],
  [/^E(CONN\w+|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|HOSTUNREACH|NETUNREACH) /, noAnswer],
  [/^ (Connection terminated|Query read timeout|Client has encountered a connection error)/, noAnswer],
];

/** Lets a unique index decide a race, and reports the loser in the contract's words. */
export async function unlessDuplicate<Result>(
  statement: PromiseLike<Result>,
  indexName: string,
  refusal: () => FlametrenchError,
): Promise<Result> {
  try {
    return await statement;
  } catch (error) {
    const { code, constraint, constraint_name } = driverError(error);
    throw code === "23505" && (constraint_name ?? constraint) === indexName ? refusal() : error;
  }
}

/** Any failure as our error, holding no row data and so safe to log. */
export function toFlametrenchError(error: unknown): FlametrenchError {
  if (error instanceof FlametrenchError) return error;
  const original = driverError(error);
  if (original instanceof FlametrenchError) return original;

  const { message, code, stack } = original;
  const cause = Object.assign(new Error(message), { code, stack });
  const known = causes.find(([pattern]) => pattern.test(`${code ?? ""} ${message}`));
  return known?.[1]({ cause }) ?? new FlametrenchError("internal_error", `Unexpected failure: ${message}`, { cause });
}
