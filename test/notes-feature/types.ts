// Checked by the compiler alone: each line under a directive must fail to compile.
import { createClient, discoverClient } from "../../lib/clients/api/index.ts";
import { createFlametrench } from "../../lib/index.ts";
import { privateNotes } from "./feature.ts";

const client = await discoverClient<typeof privateNotes>();
(await client.listNotes({ usrId: "" })).notes satisfies string[];
// @ts-expect-error a field is missing
client.createNote({ usrId: "" });
// @ts-expect-error a client that was not told of the feature
createClient().listNotes({ usrId: "" });

const ft = createFlametrench({ features: [privateNotes] });
(await ft.identity.createNote({ usrId: "", noteText: "" })).noteText satisfies string;
(await ft.identity.exportUser({ usrId: "" })).notes satisfies string[];
// @ts-expect-error an instance that does not list the feature
createFlametrench().identity.listNotes({ usrId: "" });
// @ts-expect-error nor does its export hold the feature's part
(await createFlametrench().identity.exportUser({ usrId: "" })).notes;
