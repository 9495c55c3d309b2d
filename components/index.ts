export { createScreens } from "./create-screens.tsx";
export { submitScreenForm } from "./submit-screen-form.ts";
export { Confirm } from "./ui/confirm.tsx";
export { Field, Form, SubmitButton } from "./ui/form.tsx";
export type { FormState } from "./ui/form-state.ts";
