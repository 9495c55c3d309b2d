import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { type CredentialRow, CredentialType } from "../../identity/credentials/credential-rows.ts";
import { secondFactorOf } from "../../identity/users/second-factor.ts";
import { getUser } from "../../identity/users/users.ts";
import { canonicalIdentifier } from "../../input/email.ts";
import { id, text } from "../../input/fields.ts";
import { camelCase } from "../../input/key-case.ts";
import { parseInput } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import type { SignInEvidence } from "../sign-in/evidence.ts";
import { IdToken, verifyIdToken } from "./id-token.ts";
import { Guess, verifyPassword } from "./password.ts";
import { evidenceOf, findLink } from "./provider-identity.ts";

export const VerifyCredential = z.strictObject({
  type: CredentialType,
  identifier: text(1, 1400),
  proof: z.record(z.string(), z.unknown()).describe("{password}, {assertion, client_data_json} or {id_token}."),
});
type VerifyCredential = z.output<typeof VerifyCredential>;
export const VerifiedCredential = z.strictObject({
  usrId: id("usr"),
  credId: id("cred"),
  mfaRequired: z.literal(true).optional(),
});

// The specification leaves a proof open, so its keys arrive as they were sent.
export const inCamelCase = (value: unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(value ?? {}).map(([name, inner]) => [camelCase(name), inner]));
export const parseProof = <Schema extends z.ZodType>(schema: Schema, proof: unknown): z.output<Schema> =>
  (parseInput(z.object({ proof: schema }), { proof }) as { proof: z.output<Schema> }).proof;

type Shown = { credential: CredentialRow | undefined; membership?: SignInEvidence["membership"] };

const methodOf = { password: "password", passkey: "passkey", oidc: "id_token" };

async function credentialBehind(context: Context, { type, identifier, proof: sent }: VerifyCredential): Promise<Shown> {
  const proof = inCamelCase(sent);
  if (type === "password") {
    const { password } = parseProof(z.object({ password: Guess }), proof);
    return { credential: await verifyPassword(context, canonicalIdentifier(identifier), password) };
  }
  const verify = featuresOf(context.settings).find(({ verifiers }) => verifiers?.[type])?.verifiers?.[type];
  if (verify) return { credential: await verify(context, identifier, proof) };
  const identity = await verifyIdToken(context, parseProof(z.object({ idToken: IdToken }), proof));
  const link = await findLink(context, identity);
  if (link?.identifier !== canonicalIdentifier(identifier)) return { credential: undefined };
  const { membership } = await evidenceOf(context, { id: methodOf.oidc, name: identity.issuer }, identity);
  return { credential: link, membership };
}

type VerifiedCredential = z.infer<typeof VerifiedCredential>;

/** With what a session that follows is to be opened on. */
export async function verifyForSignIn(
  context: Context,
  input: VerifyCredential,
): Promise<{ verified: VerifiedCredential; evidence: SignInEvidence }> {
  const { credential, membership } = await credentialBehind(context, input);
  if (credential?.status !== "active" || (await getUser(context, credential)).status !== "active")
    throw new FlametrenchError("unauthorized.invalid_credential", "No active credential matches this proof.");
  const { usrId, id: credId } = credential;
  return {
    verified: {
      usrId,
      credId,
      ...((await secondFactorOf(context)?.isRequired(context, usrId)) && { mfaRequired: true }),
    },
    evidence: { method: methodOf[input.type], credId, membership },
  };
}
