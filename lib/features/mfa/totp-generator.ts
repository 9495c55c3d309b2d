import { Secret, TOTP } from "otpauth";

export const terms = { algorithm: "sha1", digits: 6, period: 30 } as const;

export const newTotpSecret = (): string => new Secret({ size: 20 }).base32;

export function totpOf(
  secretB32: string,
  overrides: Partial<Pick<TOTP, "algorithm" | "digits" | "issuer" | "label">> = {},
): TOTP {
  return new TOTP({ ...terms, secret: secretB32, ...overrides });
}
