// What the consent screens do. They have no route: only a person at our own pages can let a client in.
import { z } from "zod";
import { Token, TypedCode } from "../../input/fields.ts";
import { anyone, anySession } from "../../platform/operations/access.ts";
import { requireSignedIn, usrIdOf } from "../../platform/operations/caller.ts";
import { operation } from "../../platform/operations/operation.ts";
import { answerConsent, type Progress, resumeAuthorization } from "./authorize.ts";
import { answerDevice, findDevice } from "./device-flow.ts";

const connecting = { action: "identity.client.connect", access: anySession, atomic: false } as const;

export const resumeRequest = operation({
  ...connecting,
  route: "POST /screens/authorization",
  summary: "What a client's request still needs, or its answer",
  access: { ...anyone, session: "optional" },
  input: z.strictObject({ requestId: Token }),
  output: z.custom<Progress>(),
  run: ({ context, caller, input }) => resumeAuthorization(context, input.requestId, caller.signedIn),
});

export const answerRequest = operation({
  ...connecting,
  route: "POST /screens/authorization/answer",
  summary: "Allow or decline a client's request",
  input: z.strictObject({ requestId: Token, allow: z.boolean() }),
  output: z.string().optional(),
  run: ({ context, caller, input }) => answerConsent(context, input.requestId, requireSignedIn(caller), input.allow),
});

export const previewDevice = operation({
  ...connecting,
  route: "POST /screens/device",
  summary: "What the device that shows this code asks for",
  input: z.strictObject({ userCode: TypedCode }),
  output: z.object({ clientName: z.string(), scopes: z.array(z.string()) }),
  run: ({ context, caller, input }) => findDevice(context, usrIdOf(caller), input.userCode),
});

export const answerDeviceRequest = operation({
  ...connecting,
  route: "POST /screens/device/answer",
  summary: "Allow or decline a device",
  input: z.strictObject({ userCode: TypedCode, allow: z.boolean() }),
  output: z.void(),
  run: ({ context, caller, input }) => answerDevice(context, requireSignedIn(caller), input.userCode, input.allow),
});
