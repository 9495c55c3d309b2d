import { and, eq, gt, type SQL } from "drizzle-orm";
import { challenges } from "../db/schema.ts";
import { hashToken, newToken } from "../ids/tokens.ts";
import { type Context, secondsFromNow } from "./context/context.ts";
import { seal, unseal } from "./crypto/secret.ts";

/** One purpose's challenges. A token that was issued for another purpose is unknown here. */
export function challengeKind<Data>(purpose: string) {
  const hashOf = (token: string): string => hashToken(`${purpose} ${token}`);
  const isLive = (context: Context, token: string): SQL | undefined =>
    and(eq(challenges.tokenHash, hashOf(token)), gt(challenges.expiresAt, context.settings.now()));
  const open = async (context: Context, [row]: { sealed: string }[]): Promise<Data | undefined> =>
    row && JSON.parse(await unseal(context, "challenge", row.sealed));

  const rowOf = async (context: Context, token: string, data: Data, seconds: number) => ({
    tokenHash: hashOf(token),
    sealed: await seal(context, "challenge", JSON.stringify(data)),
    expiresAt: secondsFromNow(context, seconds),
  });

  /** False if this token is in use already. */
  async function claim(context: Context, token: string, data: Data, seconds: number): Promise<boolean> {
    const row = await rowOf(context, token, data, seconds);
    return (
      (await context.db.insert(challenges).values(row).onConflictDoNothing().returning({ key: challenges.tokenHash }))
        .length > 0
    );
  }

  return {
    claim,
    /** Takes the place of whatever this token stood for. */
    async put(context: Context, token: string, data: Data, seconds: number): Promise<void> {
      const row = await rowOf(context, token, data, seconds);
      await context.db.insert(challenges).values(row).onConflictDoUpdate({ target: challenges.tokenHash, set: row });
    },
    async issue(context: Context, data: Data, seconds: number): Promise<string> {
      const token = newToken();
      await claim(context, token, data, seconds);
      return token;
    },
    read: async (context: Context, token: string) =>
      open(context, await context.db.select().from(challenges).where(isLive(context, token))),
    /** Of several who take one token at once, one gets it. */
    take: async (context: Context, token: string) =>
      open(context, await context.db.delete(challenges).where(isLive(context, token)).returning()),
  };
}
