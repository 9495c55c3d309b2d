import { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { text } from "../../input/fields.ts";
import { publicUrl } from "../settings/address.ts";
import type { Settings } from "../settings/settings.ts";

/** Loaded on first use: it takes longer than all of our own code. */
export const loadWebAuthn = () => import("@simplewebauthn/server");
const loadHelpers = () => import("@simplewebauthn/server/helpers");

const Base64Url = (most: number) =>
  z
    .string()
    .regex(/^[\w-]+$/, "must be base64url")
    .max(most);
const transports = ["usb", "nfc", "ble", "hybrid", "internal"] as const;
export const Transports = z.array(z.enum(transports));

export const Attestation = z.strictObject({
  credentialIdB64u: Base64Url(1400),
  clientDataJsonB64u: Base64Url(8192),
  attestationObjectB64u: Base64Url(65_536),
  // Browsers add transports of their own.
  transports: z.array(text(1, 32)).max(16).optional(),
});
export const Assertion = z.strictObject({
  credentialIdB64u: Base64Url(1400),
  clientDataJsonB64u: Base64Url(8192),
  authenticatorDataB64u: Base64Url(8192),
  signatureB64u: Base64Url(4096),
  userHandleB64u: text(0, 128).nullish(),
});
export type Assertion = z.infer<typeof Assertion>;

/** ES256, RS256 and EdDSA. */
export const algorithms = [-7, -257, -8];
export const ceremonySeconds = 10 * 60;

interface Expected {
  challenge: string;
  origin: string;
  rpId: string;
}

/** From the configured address, and never from a request. */
export function relyingParty(settings: Settings): Omit<Expected, "challenge"> {
  const { origin, hostname } = new URL(publicUrl(settings, ""));
  return { origin, rpId: hostname };
}

export function ceremonyFailed(cause?: unknown): FlametrenchError {
  return new FlametrenchError(
    "webauthn.signature_invalid",
    "The passkey or security key could not be verified. Try again.",
    { cause },
  );
}

/** Read before anything is verified, to look up what the challenge was issued for. */
export function challengeIn({ clientDataJsonB64u }: { clientDataJsonB64u: string }): string {
  try {
    return String(JSON.parse(Buffer.from(clientDataJsonB64u, "base64url").toString()).challenge);
  } catch (error) {
    throw ceremonyFailed(error);
  }
}

async function requireStrongKey(publicKey: Uint8Array<ArrayBuffer>): Promise<void> {
  const { cose, decodeCredentialPublicKey } = await loadHelpers();
  const key = decodeCredentialPublicKey(publicKey);
  const isShort = cose.isCOSEPublicKeyRSA(key) && (key.get(cose.COSEKEYS.n)?.length ?? 0) < 2048 / 8;
  if (isShort || !algorithms.includes(key.get(cose.COSEKEYS.alg) ?? 0)) throw new Error("Unsupported key");
}

export async function verifyAttestation(
  attestation: z.infer<typeof Attestation>,
  { challenge, origin, rpId }: Expected,
) {
  const [{ verifyRegistrationResponse }, { decodeAttestationObject }] = [await loadWebAuthn(), await loadHelpers()];
  const id = attestation.credentialIdB64u;
  const response = {
    clientDataJSON: attestation.clientDataJsonB64u,
    attestationObject: attestation.attestationObjectB64u,
  };
  try {
    // No attestation is asked for, and verifying a certificate chain would fetch whatever addresses the chain names.
    const statement = decodeAttestationObject(new Uint8Array(Buffer.from(response.attestationObject, "base64url"))).get(
      "attStmt",
    );
    if (statement.get("x5c") || statement.get("response")) throw new Error("Unwanted attestation");
    const { registrationInfo } = await verifyRegistrationResponse({
      response: { id, rawId: id, type: "public-key", response, clientExtensionResults: {} },
      expectedChallenge: challenge,
      expectedOrigin: origin,
      expectedRPID: rpId,
      supportedAlgorithmIDs: algorithms,
    });
    if (registrationInfo?.credential.id !== id) throw new Error("Not verified");
    const { credential, aaguid } = registrationInfo;
    await requireStrongKey(credential.publicKey);
    const known = transports.filter((name) => attestation.transports?.includes(name));
    return {
      id,
      publicKey: Buffer.from(credential.publicKey).toString("base64"),
      counter: credential.counter,
      aaguid,
      transports: known,
    };
  } catch (error) {
    throw ceremonyFailed(error);
  }
}

/** Returns the authenticator's new count, which must rise unless it and the stored one are both 0. */
export async function verifyAssertion(
  assertion: Assertion,
  stored: { publicKey: string; counter: number },
  { challenge, origin, rpId }: Expected,
): Promise<number> {
  const { verifyAuthenticationResponse } = await loadWebAuthn();
  const id = assertion.credentialIdB64u;
  const response = {
    clientDataJSON: assertion.clientDataJsonB64u,
    authenticatorData: assertion.authenticatorDataB64u,
    signature: assertion.signatureB64u,
  };
  const publicKey = new Uint8Array(Buffer.from(stored.publicKey, "base64"));
  let counter: number;
  try {
    await requireStrongKey(publicKey);
    const { verified, authenticationInfo } = await verifyAuthenticationResponse({
      response: { id, rawId: id, type: "public-key", response, clientExtensionResults: {} },
      // The count is compared below, where it is known to be signed.
      credential: { id, publicKey, counter: 0 },
      expectedChallenge: challenge,
      expectedOrigin: origin,
      expectedRPID: rpId,
    });
    if (!verified) throw new Error("Wrong signature");
    counter = authenticationInfo.newCounter;
  } catch (error) {
    throw ceremonyFailed(error);
  }
  if (counter > stored.counter || (counter === 0 && stored.counter === 0)) return counter;
  throw counterRegression();
}

export function counterRegression(): FlametrenchError {
  return new FlametrenchError(
    "webauthn.counter_regression",
    "This key's counter went back, so it may have been copied. Use another way.",
  );
}

/** `options` is WebAuthn's own JSON, for `navigator.credentials`. */
export const Ceremony = z.strictObject({ options: z.record(z.string(), z.unknown()) });
export type Ceremony = z.infer<typeof Ceremony>;
