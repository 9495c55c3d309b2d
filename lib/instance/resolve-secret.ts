import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeDataDirectory } from "../db/data-directory.ts";
import { invalidSetup } from "../errors/flametrench-error.ts";
import { newToken } from "../ids/tokens.ts";
import type { Settings } from "../platform/settings/settings.ts";

const howToMakeOne = "Make one with: openssl rand -hex 32";

/** Development needs no set-up, and production refuses an unsafe one. Called on first use, so a build needs neither. */
export function resolveSecret({ production, secret, adminToken, dataDirectory }: Settings): string {
  if (!production) return secret ?? (dataDirectory === null ? newToken() : storedSecret(dataDirectory));
  if (!secret) throw invalidSetup(`FLAMETRENCH_SECRET is not set. ${howToMakeOne}`);
  if (secret.length < 32) throw invalidSetup(`FLAMETRENCH_SECRET must be at least 32 characters. ${howToMakeOne}`);
  if (adminToken && adminToken.length < 16)
    throw invalidSetup(`FLAMETRENCH_ADMIN_TOKEN must be at least 16 characters. ${howToMakeOne}`);
  return secret;
}

function storedSecret(directory: string): string {
  const file = join(directory, "secret");
  if (!existsSync(file)) {
    makeDataDirectory(directory);
    // Linked into place, so that of two processes one wins and neither reads half a file.
    const draft = `${file}.${process.pid}`;
    writeFileSync(draft, newToken(), { mode: 0o600 });
    try {
      linkSync(draft, file);
    } catch (error) {
      if (!existsSync(file)) throw error;
    } finally {
      rmSync(draft);
    }
  }
  return readFileSync(file, "utf8").trim();
}
