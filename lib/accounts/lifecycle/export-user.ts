import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { reauthenticated, reauthenticationFields } from "../../identity/credentials/access.ts";
import { ownUser } from "../../identity/users/access.ts";
import { UserRef } from "../../identity/users/users.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { defineFeature, featuresOf } from "../../platform/feature/feature.ts";
import type { Merged } from "../../platform/feature/operations-of.ts";
import { operation } from "../../platform/operations/operation.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { User } from "../../platform/principal/signed-in.ts";
import type { Feature } from "../../platform/settings/settings.ts";

type PartsOf<Features> = Features extends Feature<{ exported: infer Part }> ? Part : never;
type ExportOf<Features> = Merged<{ exportedAt: Date; user: User } | PartsOf<Features>>;

/** Everything stored about a user, ended records included. Each passes through the form that the API gives it, so no secret leaves. */
function exportUser(context: Context, { usrId }: UserRef): Promise<object> {
  return transaction(context, async (tx) => {
    const data = { exportedAt: tx.settings.now(), user: await lockUser(tx, usrId, "share") };
    await recordEvent(tx, { action: "identity.user.export", target: { kind: "usr", id: usrId } });
    for (const { exportUser } of featuresOf(tx.settings)) Object.assign(data, await exportUser?.read(tx, usrId));
    return data;
  });
}

/** The export of these features. It is made from them, since each adds to its schema. */
export function userExport<Listed extends Feature>(features: readonly Listed[]) {
  const shapes = featuresOf({ features }).map(({ exportUser }) => exportUser?.shape);
  const output: z.ZodType = z.strictObject(Object.assign({ exportedAt: z.date(), user: User }, ...shapes));
  const declared = operation("POST /users/{usr_id}/export", {
    summary: "Export what is stored about a user, without secrets",
    action: "identity.user.export",
    access: reauthenticated(ownUser),
    input: UserRef.extend(reauthenticationFields),
    trustedInput: UserRef,
    output: output as z.ZodType<ExportOf<Listed>, ExportOf<Listed>>,
    run: exportUser as (context: Context, input: UserRef) => Promise<ExportOf<Listed>>,
  });
  return defineFeature({ name: "export", area: "identity", operations: [{ exportUser: declared }] });
}
