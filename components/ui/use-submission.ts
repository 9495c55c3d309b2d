import { unstable_rethrow } from "next/navigation";
import { type RefObject, startTransition, useActionState, useEffect, useRef } from "react";
import { carryOn, noteDeparture } from "./carry-on.ts";
import type { FormAction, FormState } from "./form-state.ts";
import { withFragment } from "./fragment.ts";
import { announceChange } from "./shown-once.tsx";
import { useText } from "./text.tsx";
import { showToast } from "./toast.ts";
import { resetSent, type Typed, typedIn, useLeaveGuard } from "./unsaved.ts";

export interface Submission {
  state: FormState;
  pending: boolean;
  /** The form's action, with a failure to reach the server as an error like any other. */
  action: FormAction;
  /** Submits data that a script has put together. */
  send(data: FormData): void;
}

// A form that goes this soon after its answer went because of it.
const justAnsweredMs = 1500;

/** What a form does with JavaScript. `formKey` tells it from the page's other forms. */
export function useSubmission(
  form: RefObject<HTMLFormElement | null>,
  formKey: string,
  serverAction: FormAction,
  initial: FormState,
): Submission {
  const t = useText();
  const sent = useRef<Typed>(new Map());
  // Set at once, where `pending` waits for a render.
  const isSending = useRef(false);
  const answered = useRef<{ notice: string | undefined; at: number }>(undefined);

  const action: FormAction = async (previous, data) => {
    if (!navigator.onLine)
      return { error: { message: t("You are offline, so nothing was sent. Try again once you are connected.") } };
    const element = form.current;
    try {
      const result = await serverAction(previous, data);
      if (element && result?.leaveFor) noteDeparture(element, formKey, data, result.leaveFor);
      if (!result?.error) announceChange(data);
      // A live update may have taken the form already. Else its time counts from when a slow page shows the answer.
      if (!form.current && result?.notice) showToast(result.notice);
      answered.current = { notice: result?.notice, at: Number.POSITIVE_INFINITY };
      return result;
    } catch (error) {
      const { digest } = error as { digest?: string };
      const [, address] = /^NEXT_REDIRECT;\w+;(.*);\d+;$/.exec(digest ?? "") ?? [];
      if (element && address) noteDeparture(element, formKey, data, address);
      unstable_rethrow(error);
      console.error(error);
      const message = digest
        ? t("Something went wrong on our side. Try again in a moment.")
        : t("No answer came, so this may not have been saved. Check your connection, and try again.");
      return { error: { message } };
    } finally {
      isSending.current = false;
    }
  };
  const [state, dispatch, pending] = useActionState(action, initial);

  function send(data: FormData): void {
    if (isSending.current || pending) return;
    isSending.current = navigator.onLine;
    data.set("scripted", "yes");
    const returnTo = data.get("return_to");
    if (typeof returnTo === "string") data.set("return_to", withFragment(returnTo));
    if (form.current) sent.current = typedIn(form.current);
    startTransition(() => dispatch(data));
  }

  useEffect(() => {
    if (!state || !form.current) return;
    if (answered.current) answered.current.at = Date.now();
    if (state.leaveFor) return location.assign(state.leaveFor);
    // A menu closes on a click, and would take the error with it.
    if (state.error) form.current.closest("details")?.setAttribute("open", "");
    const invalid = form.current.querySelector<HTMLElement>("[aria-invalid=true]");
    if (invalid) return invalid.focus();
    if (state.error) return;
    // What is left of several things is to be sent again on the same terms.
    resetSent(form.current, sent.current, state.results && state.values);
    form.current.querySelector<HTMLElement>("[popover]")?.hidePopover();
  }, [state]);

  useEffect(() => {
    if (form.current) carryOn(form.current, formKey);
    return () => {
      const { notice, at = 0 } = answered.current ?? {};
      if (notice && Date.now() - at < justAnsweredMs) showToast(notice);
    };
  }, []);
  useLeaveGuard(t("Leave this page? What you typed is not saved."));

  return { state, pending, action, send };
}
