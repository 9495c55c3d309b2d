import type { Context } from "../../platform/context/context.ts";
import type { Profile, ProviderChoice } from "../../platform/settings/sign-in-settings.ts";

export interface ProviderIdentity extends Profile {
  issuer: string;
  subject: string;
  /** What the person knows the account by, where that is not their address. */
  handle?: string | undefined;
  claims: Record<string, unknown>;
}

/** One trip to a provider and back. */
export interface Trip {
  redirectUri: string;
  state: string;
  nonce: string;
  codeVerifier: string;
  /** For a provider that asks for one. */
  server: string | undefined;
}

/** Made by the functions of `flametrench/providers`. */
export interface Provider extends ProviderChoice {
  /** @internal */
  start(trip: Trip, context: Context): Promise<URL>;
  /** @internal */
  finish(trip: Trip, answer: URLSearchParams, context: Context): Promise<ProviderIdentity>;
}
