import type { ReactNode } from "react";
import type { Field as Declared, Owner } from "../../lib/features/fields/declaration.ts";
import { declaredFields } from "../../lib/features/fields/feature.ts";
import { type Control, controlFor } from "../../lib/features/fields/form-values.ts";
import { readValues } from "../../lib/features/fields/values.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import type { Host } from "../screen/screen.ts";
import { Checkbox, Field, Form, SubmitButton } from "../ui/form.tsx";
import { RowText } from "../ui/layout.tsx";
import { PictureField } from "./picture-field.tsx";

const longestLine = 200;

interface Shown extends Pick<Host, "t"> {
  name: string;
  field: Declared;
  control: Control;
  value: unknown;
}

function Editable({ t, name, field, control, value }: Shown): ReactNode {
  const named = { name: `fields.${name}`, label: t(field.label ?? name), hint: field.hint && t(field.hint) };
  const defaultValue = String(value ?? "");
  if (control.kind === "picture") return <PictureField {...named} src={defaultValue} removeLabel={t("Remove it")} />;
  if (control.kind === "checkbox")
    return (
      <>
        <input type="hidden" name={named.name} value="no" />
        <Checkbox {...named} defaultChecked={value === true} />
      </>
    );
  if (control.kind === "choice") {
    const options = control.options.map((each) => ({ value: each, label: each && t(each) }));
    return <Field key={defaultValue} {...named} defaultValue={defaultValue} options={options} />;
  }
  if (control.kind !== "text") return <Field {...named} defaultValue={defaultValue} type="number" step="any" />;
  return <Field {...named} defaultValue={defaultValue} rows={(control.maxLength ?? 0) > longestLine ? 4 : undefined} />;
}

function ReadOnly({ t, name, field, control, value }: Shown): ReactNode {
  let shown: ReactNode = control.kind === "choice" ? t(String(value)) : String(value);
  if (control.kind === "checkbox") shown = value ? t("Yes") : t("No");
  if (control.kind === "picture") shown = <img className="ft-picture" src={String(value)} alt="" />;
  return (
    <div>
      <RowText title={t(field.label ?? name)} detail={value === null ? t("Not set") : shown} />
    </div>
  );
}

/** The app's own fields of a user or an org that the visitor has been let in to. */
export async function FieldsForm({
  runtime,
  action,
  t,
  owner,
  id,
}: Host & { owner: Owner; id: string }): Promise<ReactNode> {
  const fields = declaredFields(runtime.settings, owner);
  const shown = Object.entries(fields).flatMap(([name, field]) => {
    const control = field.label && controlFor(field);
    return control ? [{ t, name, field, control }] : [];
  });
  if (shown.length === 0) return null;
  const values = await withContext(runtime, (context) => readValues(context, fields, id));
  const hidden =
    owner === "user" ? { intent: "updateUserFields", usr_id: id } : { intent: "updateOrgFields", org_id: id };
  return (
    <Form action={action} hidden={hidden} className="ft-form ft-panel">
      {shown.map((each) => {
        const Shows = each.field.editable ? Editable : ReadOnly;
        return <Shows key={each.name} {...each} value={values[each.name]} />;
      })}
      {shown.some(({ field }) => field.editable) && <SubmitButton>{t("Save details")}</SubmitButton>}
    </Form>
  );
}
