import { customType, timestamp } from "drizzle-orm/pg-core";
import { decodeId, encodeId, type IdType } from "../../ids/codec.ts";

/** A `uuid` in the database and a prefixed id everywhere else. */
export function idColumn(name: string, type: IdType) {
  return customType<{ data: string; driverData: string }>({
    dataType: () => "uuid",
    toDriver: (id) => decodeId(id).uuid,
    fromDriver: (uuid) => encodeId(type, uuid),
  })(name);
}

/** Compared byte by byte: faster than a locale, and unmoved by an upgrade of the system's collations. */
export const exactText = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

export function instant(name: string) {
  return timestamp(name, { withTimezone: true, precision: 3 });
}

/** Stored as "" where absent, so that a unique index and `=` treat it like any other value. */
export const optionalName = customType<{ data: string | undefined; driverData: string }>({
  dataType: () => 'text COLLATE "C"',
  fromDriver: (name) => name || undefined,
});
