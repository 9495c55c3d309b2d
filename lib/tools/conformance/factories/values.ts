// Every case makes its own records under random names, with the operations of version 0.1 wherever it can.
import { randomBytes } from "node:crypto";
import { v7 as uuidV7 } from "uuid";

export const unique = (): string => `cf${randomBytes(8).toString("hex")}`;
export const newAddress = (): string => `${unique()}@example.com`;
export const newPassword = (): string => randomBytes(18).toString("base64url");
export const unknownId = (prefix: string): string => `${prefix}_${uuidV7().replaceAll("-", "")}`;
export const uuidOf = (id: string): string => id.replace(/^[a-z]+_(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
export const idsOf = ({ data }: { data: { id: string }[] }): string[] => data.map(({ id }) => id);
/** In whole seconds, which any backend can store. */
export const inDays = (days: number): string =>
  new Date(Math.floor(Date.now() / 1000 + days * 86_400) * 1000).toISOString();
