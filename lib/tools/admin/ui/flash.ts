// What a form's page says afterwards travels in a cookie that is deleted as it is read. So the page is reached by a
// redirect and a reload repeats nothing, any node can show it, and no link can put words on a page.
import { randomUUID } from "node:crypto";
import { parse, serialize } from "hono/utils/cookie";
import { z } from "zod";

const Flash = z.object({
  notice: z.string().optional(),
  warning: z.string().optional(),
  shownOnce: z.object({ label: z.string(), value: z.string() }).optional(),
});
export type Flash = z.infer<typeof Flash>;

interface Visit {
  base: string;
  headers?: Headers | undefined;
}

function cookie({ base, headers }: Visit, id: string, value: string, maxAge: number): string {
  const secure = headers?.get("x-forwarded-proto")?.startsWith("https") ?? false;
  return serialize(`flametrench_said_${id}`, value, {
    path: base || "/",
    httpOnly: true,
    sameSite: "Strict",
    secure,
    maxAge,
  });
}

/** The id goes in the next page's address, so that two tabs never take each other's. */
export function leaveFlash(visit: Visit, flash: Flash): { id: string; setCookie: string } {
  const id = randomUUID().slice(0, 8);
  return { id, setCookie: cookie(visit, id, JSON.stringify(flash), 60) };
}

export function takeFlash(visit: Visit, id: string | null): { flash?: Flash | undefined; setCookie?: string } {
  const text = id && /^\w{8}$/.test(id) && parse(visit.headers?.get("cookie") ?? "")[`flametrench_said_${id}`];
  if (!text) return {};
  const setCookie = cookie(visit, id, "", 0);
  try {
    return { flash: Flash.parse(JSON.parse(text)), setCookie };
  } catch {
    return { setCookie };
  }
}
