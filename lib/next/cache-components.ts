import { connection } from "next/server";

/** Next.js writes its `cacheComponents` option over this expression when it bundles us. */
export const hasCacheComponents = (): boolean => Boolean(process.env.__NEXT_CACHE_COMPONENTS);

/**
 * With Cache Components, `cookies()` also answers in a prefetch and in "use cache: private", whose results are kept.
 * `connection()` answers only while a real request is served.
 */
export async function requireLiveRequest(): Promise<void> {
  if (hasCacheComponents()) await connection();
}
