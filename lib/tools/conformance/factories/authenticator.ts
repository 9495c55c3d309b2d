import { createHash, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";

export const algorithms = ["ES256", "RS256", "EdDSA"] as const;
export type Algorithm = (typeof algorithms)[number];

type Cbor = Parameters<typeof isoCBOR.encode>[0];
const cbor = (...entries: [string | number, Cbor][]) => Buffer.from(isoCBOR.encode(new Map(entries)));
const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest();
const bytes = (base64url = "") => Buffer.from(base64url, "base64url");
const flags = { present: 0x01, verified: 0x04, attested: 0x40 };

/** The COSE labels are those of RFC 9053 and RFC 8230. */
function generateKey(algorithm: Algorithm) {
  if (algorithm === "RS256") {
    const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const { n, e } = publicKey.export({ format: "jwk" });
    return { privateKey, digest: "sha256", cose: cbor([1, 3], [3, -257], [-1, bytes(n)], [-2, bytes(e)]) };
  }
  if (algorithm === "EdDSA") {
    const { publicKey, privateKey } = generateKeyPairSync("ed25519");
    const { x } = publicKey.export({ format: "jwk" });
    return { privateKey, digest: null, cose: cbor([1, 1], [3, -8], [-1, 6], [-2, bytes(x)]) };
  }
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const { x, y } = publicKey.export({ format: "jwk" });
  return { privateKey, digest: "sha256", cose: cbor([1, 2], [3, -7], [-1, 1], [-2, bytes(x)], [-3, bytes(y)]) };
}

export interface Ceremony {
  challenge: string;
  rpId: string;
  origin: string;
  counter?: number;
  userVerified?: boolean;
}

/** A security key in software, which answers in the specification's wire shapes. */
export function createAuthenticator(algorithm: Algorithm = "ES256") {
  const { privateKey, digest, cose } = generateKey(algorithm);
  const id = randomBytes(16);

  function begin(type: string, { challenge, rpId, origin, counter = 0, userVerified = true }: Ceremony, more = 0) {
    const header = Buffer.alloc(5);
    header.writeUInt8(flags.present | (userVerified ? flags.verified : 0) | more);
    header.writeUInt32BE(counter, 1);
    const client = Buffer.from(JSON.stringify({ type, challenge, origin }));
    const named = { credential_id_b64u: id.toString("base64url"), client_data_json_b64u: client.toString("base64url") };
    return { named, client, data: Buffer.concat([sha256(rpId), header]) };
  }

  return {
    id: id.toString("base64url"),
    publicKey: cose.toString("base64"),
    attest(ceremony: Ceremony) {
      const { named, data } = begin("webauthn.create", ceremony, flags.attested);
      const authData = Buffer.concat([data, Buffer.alloc(16), Buffer.from([0, id.length]), id, cose]);
      const attestation = cbor(["fmt", "none"], ["attStmt", new Map()], ["authData", authData]);
      return {
        type: "webauthn",
        attestation: { ...named, attestation_object_b64u: attestation.toString("base64url") },
      };
    },
    assert(ceremony: Ceremony) {
      const { named, client, data } = begin("webauthn.get", ceremony);
      const signature_b64u = sign(digest, Buffer.concat([data, sha256(client)]), privateKey).toString("base64url");
      return {
        type: "webauthn",
        assertion: { ...named, authenticator_data_b64u: data.toString("base64url"), signature_b64u },
      };
    },
  };
}
