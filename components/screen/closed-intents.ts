import { sessionCaller } from "../../lib/identity/sessions/operators.ts";
import type { Runtime } from "../../lib/instance/runtime.ts";
import { currentSession, oncePerRequest } from "../../lib/next/request-state.ts";
import { operationsOf } from "../../lib/platform/feature/operations-of.ts";

// The forms that are written by hand, and have another name than the operation that they call.
const intentsOf: Record<string, string[]> = {
  updateUser: ["updateProfile"],
  exportUser: ["exportAccount"],
  createInvitation: ["invite"],
  createTuple: ["grant"],
  createShare: ["createLink"],
  enrollMfaFactor: ["beginTotp", "addKey", "makeRecoveryCodes"],
  beginAddPasskey: ["addPasskey"],
  beginPasskeySignIn: ["signInWithPasskey"],
  beginPasskeySignUp: ["signUpWithPasskey"],
};

/** The operations that `disable` closes to this visitor, and the intents of their forms. */
export async function closedTo(runtime: Runtime): Promise<string[]> {
  const { settings } = runtime;
  // Asked first, since reading the request would keep a page from being static.
  if (settings.disabled.size === 0) return [];
  const signedIn = await currentSession(runtime);
  const caller =
    signedIn &&
    (await oncePerRequest(runtime, `caller ${signedIn.session.id}`, (context) => sessionCaller(context, signedIn)));
  return Object.entries(operationsOf(settings)).flatMap(([name, { route, form, access }]) => {
    const isOpen = !settings.disabled.has(route) || (caller?.operator && access.session !== "ignored");
    return isOpen ? [] : [name, form?.intent ?? name, ...(intentsOf[name] ?? [])];
  });
}
