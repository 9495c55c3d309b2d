// A form that was sent to "Confirm that it is you" is sent again when its sender comes back from there.

interface Interrupted {
  page: string;
  /** The form's hidden fields, which tell it from the page's others. */
  form: string;
  fields: [name: string, value: string][];
  at: number;
  isConfirmed: boolean;
}

const storageKey = "flametrench.interrupted";
const waitsMs = 10 * 60 * 1000;
// Never stored. After a full page load the form asks for its password again.
let passwords: Interrupted["fields"] = [];

function read(): Interrupted | undefined {
  try {
    const interrupted: Interrupted | null = JSON.parse(sessionStorage.getItem(storageKey) ?? "null");
    return interrupted && Date.now() - interrupted.at < waitsMs ? interrupted : undefined;
  } catch {
    return undefined;
  }
}

function write(interrupted: Interrupted | null): void {
  try {
    sessionStorage.setItem(storageKey, JSON.stringify(interrupted));
  } catch {
    // Where storage is refused, the person sends the form again themselves.
  }
}

const controls = "input:not([type=file]), select, textarea";
const controlOf = (form: HTMLFormElement, name: string) =>
  form.querySelector<HTMLInputElement>(`[name="${CSS.escape(name)}"]`);

/** Called when a form's action sends the browser on to `address`. */
export function noteDeparture(form: HTMLFormElement, formKey: string, data: FormData, address: string): void {
  const interrupted = read();
  if (new URL(address, location.href).searchParams.get("step") !== "verify") {
    const returnTo = String(data.get("return_to") ?? "").split(/[?#]/)[0];
    if (interrupted && returnTo && interrupted.page.endsWith(returnTo)) write({ ...interrupted, isConfirmed: true });
    return;
  }
  const typed = [...data].flatMap(([name, value]) =>
    typeof value === "string" ? [[name, value]] : [],
  ) as typeof passwords;
  const isPassword = ([name]: [string, string]): boolean => controlOf(form, name)?.type === "password";
  passwords = typed.filter(isPassword);
  const fields = typed.filter((field) => !isPassword(field));
  write({ page: location.pathname, form: formKey, fields, at: Date.now(), isConfirmed: false });
}

/** Fills the form in again if it is the one that was interrupted, and sends it if its sender did confirm. */
export function carryOn(form: HTMLFormElement, formKey: string): void {
  const interrupted = read();
  if (interrupted?.page !== location.pathname || interrupted.form !== formKey) return;
  const data = new URLSearchParams([...interrupted.fields, ...passwords]);
  write(null);
  passwords = [];
  for (const control of form.querySelectorAll<HTMLInputElement>(controls)) {
    if (control.type === "checkbox" || control.type === "radio")
      control.checked = data.getAll(control.name).includes(control.value);
    else control.value = data.get(control.name) ?? control.value;
  }
  if (!interrupted.isConfirmed) return;
  const ceremony = form.querySelector<HTMLElement>(`[data-begins="${CSS.escape(data.get("intent") ?? "")}"]`);
  if (!form.checkValidity()) form.querySelector<HTMLElement>("[popover]")?.showPopover();
  if (ceremony) ceremony.click();
  else form.requestSubmit();
}
