import { operations } from "../lib/instance/built-in.ts";

// These change nothing but what expires within minutes, or count a guess before they write.
const leaveNoChange = [
  "verifyShareToken",
  "verifyCredential",
  "sendSignInCode",
  "sendPasswordReset",
  "resendMail",
  "changeEmail",
];
// Their events have tests of their own: the host names the first, the second needs an acting session, the third has none.
const recordedOtherwise = ["createEvent", "stopActing", "deliverWebhooks"];

/** The operations whose sample request leaves one event under their action. */
export const writes = Object.keys(operations).filter(
  (name) =>
    !operations[name].route.startsWith("GET") &&
    !operations[name].readsOnly &&
    ![...leaveNoChange, ...recordedOtherwise].includes(name),
);

/** Those that only the member can call, and no operator. */
export const needOwnSession = ["signOut", "changePassword", "reauthenticate", "confirmEmail", "addPasskey"];
