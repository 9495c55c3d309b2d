import { v7 as uuidV7 } from "uuid";
import type { Api, Input } from "../harness/api.ts";
import { newUser, type User } from "./users.ts";
import { uuidOf } from "./values.ts";

export const subject = ({ usr_id }: User) => ({ subject_type: "usr", subject_id: uuidOf(usr_id) });
/** Of a type that no host's rules are likely to mention. */
export const newObject = () => ({ object_type: "cfobj", object_id: uuidV7() });
export const keyFor = (user: User) => ({ ...subject(user), relation: "viewer", ...newObject() });
export const newKey = async (api: Api) => keyFor(await newUser(api));

export async function expectAllowed(api: Api, key: Input, allowed: boolean): Promise<void> {
  await api.ok("check", key, { allowed });
}
