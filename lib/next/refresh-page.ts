import { revalidateTag } from "next/cache";

/** From a server action. It expires a tag that nothing carries, which leaves the host's caches alone. */
export function refreshPage(): void {
  // Next.js 16 warns without the second argument, and 15 ignores it.
  const expire: (tag: string, profile: { expire: number }) => void = revalidateTag;
  expire("flametrench", { expire: 0 });
}
