/** What we keep of a person who arrives from a provider. */
export interface Profile {
  displayName: string | null;
  email: string | null;
  /** Only a verified address is kept, or leads to an existing account. */
  emailVerified: boolean;
}

/** A provider, as the sign-in screen offers it. */
export interface ProviderChoice {
  /** The last segment of its redirect address. */
  readonly id: string;
  readonly name: string;
  /** @internal Turns what the person typed into their server's host. */
  parseServer?(typed: string): string;
}

export interface IdTokenIssuer {
  issuer: string;
  /** The client ids of your own apps at that issuer. */
  audience: string | string[];
  /** Default: found by discovery. */
  jwksUrl?: string;
}

export interface SignInMethods<Provider = ProviderChoice> {
  /** Default: true. It includes resetting a password by mail. */
  password: boolean;
  passkeys: boolean;
  /** Sign in by a six-digit code or a link. */
  mailCode: boolean;
  providers: Provider[];
  /** Whose ID tokens `POST /auth/id-token` trades for a session. */
  idTokens: IdTokenIssuer[];
}

/** `verified` makes an account only once its address is proved, and `invited` only for an address with an invitation. */
export type SignUpMode = "open" | "verified" | "invited";

type Result<Value> = Value | undefined | Promise<Value | undefined> | Promise<void>;
type HookUser = { id: string; displayName: string | null; email: string | null };

/** `method` is `password`, `passkey`, `mail`, `id_token` or a provider's id; after a sign-in also `server`, for a session
 * that server code, an operator or a change of password opened. */
export interface SignInHooks {
  /** Return `{ refuse: "why" }` to refuse. If it throws, the sign-up fails. */
  beforeSignUp?(candidate: Profile & { method: string }): Result<{ refuse: string }>;
  /** After the commit. What it throws is logged. */
  afterUserCreated?(event: { user: HookUser }): unknown;
  /** After the commit. What it throws is logged. */
  afterSignIn?(event: { user: HookUser; sessionId: string; method: string }): unknown;
  /** At each sign-in through a provider or ID token. May change the profile, name an org and a role in it, or refuse. */
  mapClaims?(event: { method: string; claims: Record<string, unknown>; profile: Profile }): Result<
    Partial<Profile> & {
      membership?: { orgId: string; role: "admin" | "member" | "guest" | "viewer" | "editor" };
      refuse?: string;
    }
  >;
}
