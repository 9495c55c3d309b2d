import { hkdfSync } from "node:crypto";
import { parse, serialize } from "hono/utils/cookie";
import { EncryptJWT, jwtDecrypt } from "jose";

export interface SealedCookie<Value> {
  read(headers: Headers): Promise<Value | undefined>;
  /** A `Set-Cookie` header. Null clears it. */
  write(value: Value | null): Promise<string>;
}

export function sealedCookie<Value>(
  baseUrl: string,
  secret: string,
  bareName: string,
  seconds: number,
): SealedCookie<Value> {
  const secure = baseUrl.startsWith("https:");
  const name = secure ? `__Host-${bareName}` : bareName;
  const key = new Uint8Array(hkdfSync("sha256", secret, "flametrench", bareName, 32));
  return {
    read: (headers) =>
      jwtDecrypt<{ value: Value }>(parse(headers.get("cookie") ?? "", name)[name] ?? "", key).then(
        ({ payload }) => payload.value,
        () => undefined,
      ),
    async write(value) {
      const sealed =
        value &&
        (await new EncryptJWT({ value })
          .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
          .setExpirationTime(`${seconds}s`)
          .encrypt(key));
      return serialize(name, sealed || "", {
        httpOnly: true,
        sameSite: "Lax",
        secure,
        path: "/",
        maxAge: sealed ? seconds : 0,
      });
    },
  };
}
