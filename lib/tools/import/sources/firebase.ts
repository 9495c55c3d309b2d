import { invalidSetup } from "../../../errors/flametrench-error.ts";
import { type FirebaseKey, firebaseHash } from "../../../identity/credentials/foreign-hash.ts";
import {
  addressIn,
  flagIn,
  idIn,
  isFilled,
  isFlag,
  lostFactor,
  recordsIn,
  saysNothing,
  textIn,
} from "../reading/fields.ts";
import type { Format, Reading } from "../reading/format.ts";
import { linkTo } from "../reading/links.ts";
import { refusal, unreadable } from "../reading/problems.ts";
import type { Fields } from "../reading/record.ts";

// In the CSV each has four columns, of which the first is the id. Older exporters stop before the later ones.
const earlyProviders = ["google", "facebook", "twitter", "github"];
const laterProviders = ["apple", "microsoft", "game-center", "play-games", "linkedin", "yahoo"];
const columnsOf = (provider: string): string[] => [
  provider,
  ...["email", "displayName", "photoUrl"].map((part) => `${provider}.${part}`),
];
const base64Pattern = /^[\w+/-]+={0,2}$/;

export const firebaseUsers: Format = {
  source: "firebase",
  name: "Firebase users",
  holds: "users",
  matches: ({ has }) => has("localid"),
  headerless: {
    names: [
      ...["localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"],
      ...earlyProviders.flatMap(columnsOf),
      ...["createdAt", "lastSignedInAt", "phoneNumber", "disabled", "customAttributes"],
      ...laterProviders.flatMap(columnsOf),
    ],
    widths: [28, 52],
    matches: (cells) => cells.length >= 24 && isFlag(cells[2] ?? ""),
  },
  idOf: (fields) => idIn(fields, "localId"),
  read(fields, reading) {
    const claims = fields.get("customattributes");
    // Older exporters do not escape quotes, so a name can push `disabled` along.
    if (isFlag(String(claims))) throw refusal("Its columns have slipped. Export as JSON instead.");
    if (isFilled(fields, "mfaInfo")) reading.note(lostFactor);
    const providers = hasSpilled(claims) ? earlyProviders : [...earlyProviders, ...laterProviders];
    const entry = {
      identifiers: addressIn(fields, "email", flagIn(fields, "emailVerified")),
      name: textIn(fields, "displayName"),
      hash: passwordIn(fields, reading),
      links: [
        ...recordsIn(fields, "providerUserInfo").flatMap((info) =>
          linkTo(textIn(info, "providerId"), idIn(info, "rawId"), reading),
        ),
        ...providers
          .filter((name) => isFilled(fields, name))
          .flatMap((name) => linkTo(name, idIn(fields, name), reading)),
      ],
      isBanned: flagIn(fields, "disabled"),
    };
    if (!saysNothing(claims)) reading.note("Their custom claims do not come along.");
    return entry;
  },
};

/** Nor do older exporters quote the claims, whose commas then make cells that look like the later providers'. */
function hasSpilled(claims: unknown): boolean {
  if (typeof claims !== "string" || claims === "") return false;
  try {
    JSON.parse(claims);
    return false;
  } catch {
    return true;
  }
}

function passwordIn(fields: Fields, { firebaseKey }: Reading): string | undefined {
  const [hash, salt = ""] = [textIn(fields, "passwordHash"), textIn(fields, "salt")];
  if (hash === undefined) return undefined;
  if (!firebaseKey) {
    throw invalidSetup(
      "Firebase's passwords need the project's hash parameters. Copy them from Authentication > Users > Password hash parameters into a file, and name it with --firebase-hash-config. Nothing was imported.",
    );
  }
  if (!base64Pattern.test(hash) || Buffer.byteLength(hash, "base64") !== firebaseKey.bytes)
    throw refusal(
      "passwordHash is not base64 of the signer key's length. It is damaged, redacted, or from another project.",
    );
  if (!base64Pattern.test(salt) || salt.length > 256) throw refusal("salt is missing, or is not base64.");
  const normal = (base64: string): string => Buffer.from(base64, "base64").toString("base64");
  return firebaseHash(firebaseKey.id, normal(salt), normal(hash));
}

/** Reads the `hash_config { … }` block of Firebase's console, or the same as JSON. */
export function parseFirebaseKey(path: string, text: string): FirebaseKey {
  const setting = (name: string): string =>
    new RegExp(`${name.replace("_", "_?")}"?\\s*[:=][ \\t]*"?([^\\s",}]*)`, "i").exec(text)?.[1] ?? "";
  function base64(name: string): string {
    if (!base64Pattern.test(setting(name)))
      throw unreadable(path, undefined, `base64_${name} is missing, or is not base64.`);
    return setting(name);
  }
  // The bounds are Firebase's own.
  function number(name: string, most: number): number {
    const value = Number(setting(name));
    if (!Number.isInteger(value) || value < 1 || value > most)
      throw unreadable(path, undefined, `${name} must be from 1 to ${most}.`);
    return value;
  }
  if (!/^(SCRYPT)?$/i.test(setting("algorithm"))) throw unreadable(path, undefined, "algorithm must be SCRYPT.");
  return {
    signerKey: base64("signer_key"),
    saltSeparator: base64("salt_separator"),
    rounds: number("rounds", 8),
    memCost: number("mem_cost", 14),
  };
}
