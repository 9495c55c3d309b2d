/** What a server action tells its form. It reaches the browser. */
export type FormState = {
  /** Shown beside the field of that name, or above the form. */
  error?: { message: string; field?: string | undefined; code?: string };
  notice?: string;
  /** Something that the server will never show again, such as a new link or token. */
  shownOnce?: {
    label: string;
    value: string;
    /** It disappears once another form has acted on this id, as by revoking it. */
    id?: string;
  };
  /** What became of each of several things. */
  results?: { subject: string; message: string; isFailure?: boolean }[];
  /** A file for the visitor to save. */
  download?: { name: string; json: string };
  /** @internal The same, of any type. */
  file?: { name: string; type: string; text: string };
  /** @internal WebAuthn options, for the button that asked. */
  options?: Record<string, unknown>;
  /** @internal An address outside the app, for the form to send the browser to. */
  leaveFor?: string;
  /** What was typed, to show again where JavaScript is off. */
  values?: Record<string, string>;
} | null;

export type FormAction = (state: FormState, form: FormData) => Promise<FormState>;
