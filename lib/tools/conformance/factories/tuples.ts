import { v7 as uuidV7 } from "uuid";
import type { Api, Input } from "../harness/api.ts";
import { newUser } from "./users.ts";
import { uuidOf } from "./values.ts";

export const subject = ({ usr_id }: { usr_id: string }) => ({ subject_type: "usr", subject_id: uuidOf(usr_id) });
/** Of a type that no host's rules are likely to mention. */
export const newObject = () => ({ object_type: "cfobj", object_id: uuidV7() });
export const orgObject = ({ org_id }: { org_id: string }) => ({ object_type: "org", object_id: uuidOf(org_id) });
export const newKey = async (api: Api) => ({ ...subject(await newUser(api)), relation: "viewer", ...newObject() });

export async function expectAllowed(api: Api, key: Input, allowed: boolean): Promise<void> {
  await api.ok("check", key, { allowed });
}
