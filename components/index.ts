export { createScreens } from "./create-screens.tsx";
export { listView } from "./screen/list-view.ts";
export { submitScreenForm } from "./submit-screen-form.ts";
export { Confirm } from "./ui/confirm.tsx";
export { Field, Form, SubmitButton, WhenError } from "./ui/form.tsx";
export type { FormState } from "./ui/form-state.ts";
export { PagedList } from "./ui/paged-list.tsx";
