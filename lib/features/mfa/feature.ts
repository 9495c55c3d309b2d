import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { defineFeature, erased } from "../../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../../platform/operations/event-shape.ts";
import { rowsOfUser } from "../../platform/principal/rows-of-user.ts";
import { Factor, revokeFactorsWhere, signInFactorTypes, toFactor } from "./factor-rows.ts";
import * as operations from "./operations.ts";
import { refuseWithoutFactor } from "./org-mfa-policy.ts";
import { getMfaPolicy, isPolicyInForce, MfaPolicy } from "./policy.ts";
import * as signInOperations from "./sign-in-operations.ts";
import { factors, mfaPolicies, orgMfaPolicies } from "./tables.ts";

export const mfa = defineFeature({
  name: "mfa",
  area: "identity",
  events: {
    ...forVerbs(
      "identity.mfa",
      ["enroll", "confirm", "verify", "revoke"],
      eventShape("mfa", { usr_id: z.string(), type: z.enum(["totp", "webauthn", "recovery"]) }),
    ),
    "identity.mfa.set_policy": eventShape("usr", { required: z.boolean(), grace_until: z.string().nullable() }),
    "tenancy.org.set_mfa_policy": eventShape("org", { required: z.boolean() }),
  },
  operations: [operations, signInOperations],
  meta: () => ({ capabilities: ["mfa"] }),
  resources: { MfaFactor: Factor },
  tables: { factors, mfaPolicies, orgMfaPolicies },
  sealed: [{ column: factors.sealedSecret, key: factors.id, purpose: "factor" }],
  userRecords: { mfa: factors },
  secondFactor: {
    typesOf: signInFactorTypes,
    isRequired: isPolicyInForce,
    isActive: async ({ db }, mfaId) =>
      (await db.$count(factors, and(eq(factors.id, mfaId), eq(factors.status, "active")))) > 0,
  },
  refuseEntry: refuseWithoutFactor,
  on: {
    userRevoked: (tx, { usrId }) => revokeFactorsWhere(tx, eq(factors.usrId, usrId)),
    accountReclaimed: async (tx, { usrId, keepsFactors }) =>
      keepsFactors || revokeFactorsWhere(tx, eq(factors.usrId, usrId)),
    userErased: ({ db }, { usrId }) =>
      db
        .update(factors)
        .set({ identifier: erased, publicKey: null, aaguid: null, transports: null })
        .where(eq(factors.usrId, usrId)),
  },
  exportUser: {
    shape: { factors: z.array(Factor), mfaPolicy: MfaPolicy },
    read: async (tx, usrId) => ({
      factors: (await rowsOfUser(tx, factors, usrId)).map(toFactor),
      mfaPolicy: await getMfaPolicy(tx, { usrId }),
    }),
  },
});
