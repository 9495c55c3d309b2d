import { canonicalId } from "../../lib/authorization/model/names.ts";
import type { Page } from "../../lib/input/page.ts";
import type { Host } from "../screen/screen.ts";
import { personName } from "../screen/wording.ts";

const mostPages = 10;

async function firstPages<Item>(
  list: (page: { cursor: string | null; limit: number }) => Promise<Page<Item>>,
): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | null = null;
  for (let pages = 0; pages === 0 || (cursor && pages < mostPages); pages += 1) {
    const { data, page }: Page<Item> = await list({ cursor, limit: 200 });
    items.push(...data);
    cursor = page.nextCursor;
  }
  return items;
}

export interface Directory {
  /** By `"usr id"` or `"grp id"`, which is also what a form sends as its `subject`. */
  names: Map<string, string>;
  options(except: Set<string>): { value: string; label: string }[];
}

/** An org's first 2,000 people and groups. Nobody outside the org is named, so a tuple cannot be used to look someone up. */
export async function directoryOf({ api, t }: Host, orgId: string): Promise<Directory> {
  const [people, groups] = await Promise.all([
    firstPages((page) => api.listPeople({ orgId, ...page })),
    firstPages((page) => api.listGroups({ orgId, ...page })),
  ]);
  const entries = [
    ...people.map((person) => ({
      value: `usr ${canonicalId("usr", person.membership.usrId)}`,
      name: personName(t, person),
      // Anyone can take a colleague's name.
      detail: person.displayName && person.email,
    })),
    ...groups.map(({ id, name }) => ({ value: `grp ${id}`, name, detail: t("group") })),
  ];
  return {
    names: new Map(entries.map(({ value, name }) => [value, name])),
    options: (except) =>
      entries
        .filter(({ value }) => !except.has(value))
        .map(({ value, name, detail }) => ({ value, label: detail ? `${name} (${detail})` : name })),
  };
}

export function subjectKey({ subjectType, subjectId }: { subjectType: string; subjectId: string }): string {
  return `${subjectType} ${subjectId}`;
}
