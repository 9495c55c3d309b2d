// The filters of an org's trail as a person types them. Its screen and its export read the same ones.
import { and, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { mostThingsSearched, type Search } from "../../audit/search-events.ts";
import { memberships, people, users } from "../../db/schema.ts";
import { contains, foldCase } from "../../db/tables/text-search.ts";
import { invalidField } from "../../errors/flametrench-error.ts";
import { isValidId } from "../../ids/codec.ts";
import { Instant, text } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { listPeople } from "../memberships/people.ts";
import { findThings } from "./find-things.ts";
import type { TrailReader } from "./trail-names.ts";

const dayMs = 24 * 60 * 60 * 1000;
const startOf = (day: string, daysLater = 0): Date => new Date(Date.parse(day) + daysLater * dayMs);
const dayProblem = "must be a day, such as 2030-01-31";
const Day = z.iso
  .date(dayProblem)
  .refine((day) => [0, 1].every((later) => Instant.safeParse(startOf(day, later)).success), dayProblem);

export const TrailFilter = z.strictObject({
  /** Part of the name of a group or an object. */
  query: text(1, 320).optional(),
  object: text(1, 288)
    .regex(/^[^:]{1,32}:.{1,255}$/su, "must be a type and an id, such as doc:42")
    .optional(),
  /** An id, or a name or address that fits one member, present or past. */
  person: text(1, 320).optional(),
  /** An action, or its first words. */
  kind: text(1, 128).optional(),
  /** In UTC, and both included. */
  from: Day.optional(),
  to: Day.optional(),
  order: z.enum(["newest", "oldest"]).optional(),
});

export const trailListName = "trail";

/** From a URL: the screen's `trail.kind`, or a plain `kind`. */
export function filterInUrl(params: [name: string, value: string][]): Record<string, string> {
  const prefix = `${trailListName}.`;
  const ofScreen = params.filter(([name]) => name.startsWith(prefix));
  const given = (ofScreen.length > 0 ? ofScreen : params).filter(([, value]) => value.trim());
  const { person_choice: chosen, ...filter } = Object.fromEntries(
    given.map(([name, value]) => [name.replace(prefix, ""), value.trim()]),
  );
  return chosen ? { ...filter, person: chosen.replace("usr ", "") } : filter;
}

/** Null where nothing has the name that was typed. The reader must be known to read this org's trail. */
export async function toSearch(
  context: Context,
  reader: TrailReader,
  orgId: string,
  { query, object, person, kind, from, to, order }: z.output<typeof TrailFilter>,
): Promise<Omit<Search, "limit"> | null> {
  const involving = person && (await memberCalled(context, orgId, person));
  let about = query ? await findThings(context, reader, { orgId, query, limit: mostThingsSearched + 1 }) : undefined;
  if (about && about.length > mostThingsSearched)
    throw invalidField("query", "Too many things have this in their name. Type more of it.");
  if (object) {
    const thing = { kind: object.slice(0, object.indexOf(":")), id: object.slice(object.indexOf(":") + 1) };
    about = (about ?? [thing]).filter(({ kind, id }) => kind === thing.kind && id === thing.id);
  }
  if (involving === null || about?.length === 0) return null;
  const [since, until] = [from ? startOf(from) : undefined, to ? startOf(to, 1) : undefined];
  return { orgId, involving, about, action: kind, since, until, order };
}

async function memberCalled(context: Context, orgId: string, typed: string): Promise<string | null> {
  if (isValidId(typed, "usr")) return typed;
  const { data } = await listPeople(context, { orgId, query: typed, limit: 200 });
  const isWhole = (name: string | null): boolean => name?.trim().toLowerCase() === typed.toLowerCase();
  const exact = data.filter(({ displayName, email }) => isWhole(displayName) || isWhole(email));
  const present = (found: typeof data) => (found.length > 0 ? found.map(({ membership }) => membership) : undefined);
  const past = async (fits: (text: SQL) => SQL) => {
    const found = await pastMembers(context, orgId, fits);
    return found.length > 0 ? found : undefined;
  };
  // The whole name of someone who has left comes before a part of a colleague's.
  const [only, another] =
    present(exact) ??
    (await past((text) => sql`${foldCase(sql`btrim(${text})`)} = ${foldCase(sql`${typed.normalize("NFC")}::text`)}`)) ??
    present(data) ??
    (await past((text) => contains(text, typed))) ??
    [];
  if (another) throw invalidField("person", "Several have this name. Choose one from the list, or type an address.");
  return only?.usrId ?? null;
}

function pastMembers({ db }: Context, orgId: string, fits: (text: SQL) => SQL): Promise<{ usrId: string }[]> {
  // Only the address that is shown counts, or the filter would give away a person's others letter by letter.
  const address = sql`(select email from ${people} where ${people.id} = ${users.id})`;
  const isCalled = sql`(${fits(sql`${users.displayName}`)} or ${fits(address)})`;
  return db
    .selectDistinct({ usrId: memberships.usrId })
    .from(memberships)
    .innerJoin(users, eq(users.id, memberships.usrId))
    .where(and(eq(memberships.orgId, orgId), eq(memberships.status, "revoked"), isCalled))
    .limit(2);
}
