import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { SignInHooks } from "../settings/sign-in-settings.ts";
import type { Context } from "./context.ts";

/**
 * The one way to wait for a mail server, a provider or the host's code. The wait has a limit, and holds no connection or
 * lock of ours. `late` names the cause.
 */
export async function waitOutside<Result>(
  context: Context,
  { limitMs, late }: { limitMs: number; late(): Error },
  work: () => Result,
): Promise<Awaited<Result>> {
  if (context.open?.allOrNothing) throw new Error("No transaction of ours may wait on the outside.");
  let timer: NodeJS.Timeout | undefined;
  const limit = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(late()), limitMs);
  });
  try {
    return await Promise.race([work(), limit]);
  } finally {
    clearTimeout(timer);
  }
}

export function hookIsLate(name: string): FlametrenchError {
  return new FlametrenchError("unavailable.hook", `The app's ${name} did not answer in time. Try again shortly.`);
}

export function callHook<Result>(
  context: Context,
  name: keyof SignInHooks,
  call: () => Result,
): Promise<Awaited<Result>> {
  return waitOutside(
    context,
    { limitMs: context.settings.hookTimeoutMs, late: () => hookIsLate(`${name} hook`) },
    call,
  );
}
