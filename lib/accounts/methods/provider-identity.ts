import { and, eq, ne } from "drizzle-orm";
import { credentials } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { CredentialRow } from "../../identity/credentials/credential-rows.ts";
import { canonicalEmail } from "../../input/email.ts";
import { text } from "../../input/fields.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { callHook, waitOutside } from "../../platform/context/outside.ts";
import { logWarning } from "../../platform/telemetry/log.ts";
import type { SignInEvidence } from "../sign-in/evidence.ts";
import type { ProviderIdentity } from "./identity-provider.ts";

export function providerRefused(name: string, cause?: unknown): FlametrenchError {
  return new FlametrenchError(
    "provider.refused",
    `${name} did not confirm who you are. Try again, or sign in another way.`,
    { cause },
  );
}

function providerUnavailable(name: string, cause?: unknown): FlametrenchError {
  return new FlametrenchError(
    "provider.unavailable",
    `${name} is not answering. Try again later, or sign in another way.`,
    { cause },
  );
}

/** Bounds a provider's time, and gives any failure of its in words that the person can act on. */
export async function askProvider<Result>(
  context: Context,
  name: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const { settings } = context;
  const limit = { limitMs: settings.providerTimeoutMs, late: () => new Error("It took too long.") };
  try {
    return await waitOutside(context, limit, work);
  } catch (thrown) {
    const error = thrown instanceof FlametrenchError ? thrown : providerUnavailable(name, thrown);
    // Only the message: the error of an OAuth library can carry the whole answer, tokens and all.
    if (error.cause instanceof Error)
      logWarning(settings, `Signing in through ${name} failed: ${error.cause.message.slice(0, 200)}`);
    throw error;
  }
}

/** A provider's text, made fit to store. */
export function tidy(value: string | null | undefined): string | null {
  const printable = (value ?? "").toWellFormed().replace(/\p{Cc}/gu, " ");
  return [...printable.trim()].slice(0, limits.nameLength).join("") || null;
}

/** The credential that links this account at a provider. A suspended one counts, so that it is not linked afresh. */
export async function findLink(
  context: Context,
  { issuer, subject }: ProviderIdentity,
): Promise<CredentialRow | undefined> {
  if (!text(1, 255).safeParse(subject).success) throw providerRefused("The provider");
  const links = await context.db
    .select()
    .from(credentials)
    .where(
      and(eq(credentials.oidcSubject, subject), eq(credentials.oidcIssuer, issuer), ne(credentials.status, "revoked")),
    )
    .orderBy(credentials.status);
  if (new Set(links.map(({ usrId }) => usrId)).size > 1)
    throw new FlametrenchError(
      "conflict.duplicate_credential",
      "Several accounts are linked to this one. Ask an operator.",
    );
  return links[0];
}

export function linkCredential(
  { issuer, subject, handle, email, displayName }: ProviderIdentity,
  providerName: string,
): NonNullable<SignInEvidence["credential"]> {
  const account = tidy(handle ?? email ?? displayName);
  // Not the address, which must be unique and which two providers may share.
  const identifier = `${issuer}#${encodeURIComponent(subject)}`;
  return {
    type: "oidc",
    identifier,
    oidcIssuer: issuer,
    oidcSubject: subject,
    label: account ? `${providerName} (${account})` : providerName,
  };
}

/** An address that the provider has not verified leads to no existing account, and is not kept. */
export async function evidenceOf(
  context: Context,
  { id: method, name }: { id: string; name: string },
  identity: ProviderIdentity,
): Promise<SignInEvidence> {
  const link = await findLink(context, identity);
  const profile = {
    displayName: tidy(identity.displayName),
    email: identity.email,
    emailVerified: identity.emailVerified,
  };
  const mapped =
    (await callHook(context, "mapClaims", () =>
      context.settings.hooks.mapClaims?.({ method, claims: identity.claims, profile }),
    )) ?? {};
  if (mapped.refuse !== undefined) throw new FlametrenchError("forbidden", mapped.refuse || "You cannot sign in here.");
  const { membership } = mapped;
  if (link) return { method, credId: link.id, membership };

  const email = mapped.email === undefined ? profile.email : mapped.email;
  // The provider vouched for its own address, and not for one that the hook put in its place.
  const isVerified = mapped.emailVerified ?? (profile.emailVerified && email === profile.email);
  const provedEmail = (isVerified && email && email.length <= 320 && canonicalEmail(email)) || undefined;
  return {
    method,
    provedEmail,
    displayName: tidy(mapped.displayName) ?? profile.displayName,
    credential: linkCredential(identity, name),
    membership,
  };
}
