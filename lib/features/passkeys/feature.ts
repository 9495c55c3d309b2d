import { z } from "zod";
import { inCamelCase, parseProof } from "../../accounts/methods/verify-credential.ts";
import { Assertion } from "../../platform/crypto/webauthn.ts";
import { defineFeature } from "../../platform/feature/feature.ts";
import * as operations from "./operations.ts";
import { verifyPasskey } from "./passkeys.ts";

/** A passkey is a type of credential, and so lives in that table. */
export const passkeys = defineFeature({
  name: "passkeys",
  area: "identity",
  operations: [operations],
  verifiers: {
    async passkey(context, identifier, proof) {
      const assertion = {
        clientDataJsonB64u: proof.clientDataJson,
        ...inCamelCase(proof.assertion),
        credentialIdB64u: identifier,
      };
      return verifyPasskey(context, parseProof(z.object({ assertion: Assertion }), { assertion }).assertion);
    },
  },
});
