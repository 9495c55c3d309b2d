import { type Exchange, parseJson } from "./exchange.ts";

const secretField = /token|password|secret|hash|otpauth|recovery_codes/i;
const shortestSecret = 6;

/** Learns secrets from the traffic, so that they are hidden wherever a backend repeats them. */
export function createSecrets(adminToken: string) {
  const known = new Set<string>();
  const spellings = (secret: string) => [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret.toWellFormed()),
  ];

  function learn(value: unknown, isSecret: boolean, inRequest = false): void {
    if (typeof value === "string" && isSecret && value.length >= shortestSecret) known.add(value);
    if (typeof value !== "object" || value === null) return;
    for (const [name, inner] of Object.entries(value)) {
      // In a request `code` is a one-time code, and in an answer the name of an error.
      const isSecretField = secretField.test(name) || (inRequest && name === "code");
      // Only a list passes it down: the object under a schema's "token" holds plain words, such as "string".
      learn(inner, Array.isArray(value) ? isSecret : isSecretField, inRequest);
    }
  }

  return {
    learnFrom({ sent, answer }: Exchange): void {
      learn(parseJson(sent.body), false, true);
      learn(answer?.json, false);
      learn(answer?.headers.get("flametrench-proof"), true);
    },
    hide(text: string): string {
      const longestFirst = [adminToken, ...known].flatMap(spellings).sort((a, b) => b.length - a.length);
      return (
        longestFirst
          .reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text)
          .replace(/\b((?:pat|shr)_[0-9a-f]{32}_)[\w-]+/g, "$1[hidden]")
          // Broken JSON teaches nothing, and may still hold a secret.
          .replace(/("\w*(?:token|password|secret|hash|otpauth)\w*"\s*:\s*")(?:[^"\\]|\\.)*/gi, "$1[hidden]")
      );
    },
  };
}
export type Secrets = ReturnType<typeof createSecrets>;
