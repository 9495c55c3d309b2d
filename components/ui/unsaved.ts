import { useEffect } from "react";

type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;
const controls = "input:not([type=hidden], [type=file], [type=checkbox], [type=radio]), textarea, select";

export type Typed = Map<Control, string>;
export const typedIn = (form: HTMLFormElement): Typed =>
  new Map([...form.querySelectorAll<Control>(controls)].map((control) => [control, control.value]));

/** Empties a form that has been carried out, but for what was typed since it was sent. With `left`, only those change. */
export function resetSent(form: HTMLFormElement, sent: Typed, left?: Record<string, string>): void {
  const since = [...typedIn(form)].filter(([control, value]) => sent.has(control) && sent.get(control) !== value);
  if (!left) form.reset();
  for (const control of sent.keys()) control.value = left?.[control.name] ?? control.value;
  for (const [control, value] of since) control.value = value;
}

// A step that stands alone, such as signing in, is left without a question. So is a dialog that was closed.
const guardedForms = "form[data-guarded]:not(.ft-solo *, [aria-busy=true])";
const hasUnsavedText = (): boolean =>
  [...document.querySelectorAll<HTMLFormElement>(guardedForms)]
    .flatMap((form) => [...typedIn(form).keys()])
    .some(
      (control) =>
        "defaultValue" in control &&
        control.type !== "password" &&
        control.offsetParent !== null &&
        // A browser changes line ends and outer spaces in a value, and not in its default.
        control.value.replace(/\s+/g, " ").trim() !== control.defaultValue.replace(/\s+/g, " ").trim(),
    );

let formsShown = 0;
let listening: AbortController | undefined;

function listen(question: string): AbortController {
  const controller = new AbortController();
  const { signal } = controller;
  function ask(event: Event, address: string): void {
    // Another query on this page keeps its forms.
    if (new URL(address).pathname === location.pathname || !hasUnsavedText() || confirm(question)) return;
    event.preventDefault();
    event.stopPropagation();
  }
  function onClick(event: MouseEvent): void {
    const link = (event.target as Element).closest?.<HTMLAnchorElement>("a[href]:not([target], [download])");
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (link?.origin === location.origin && !opensElsewhere) ask(event, link.href);
  }
  function onNavigate(event: Event): void {
    const { navigationType, destination } = event as Event & { navigationType: string; destination: { url: string } };
    if (navigationType === "traverse" && event.cancelable && destination.url) ask(event, destination.url);
  }
  document.addEventListener("click", onClick, { capture: true, signal });
  window.addEventListener("beforeunload", (event) => hasUnsavedText() && event.preventDefault(), { signal });
  // Back and Forward, in the browsers that let a page stop them.
  (window as { navigation?: EventTarget }).navigation?.addEventListener("navigate", onNavigate, { signal });
  return controller;
}

/** Asks before a page with unsaved text is left. All of its forms share one question. */
export function useLeaveGuard(question: string): void {
  useEffect(() => {
    if (formsShown++ === 0) listening = listen(question);
    return () => {
      if (--formsShown === 0) listening?.abort();
    };
  }, [question]);
}
