import { Fragment, type ReactNode } from "react";
import { LocalTime } from "../ui/local-time.tsx";

/** Fills a translated text's placeholders with elements or local times. The text itself is never read as markup. */
export function rich(text: string, values: Record<string, ReactNode | Date>): ReactNode {
  return text.split(/(\{\w+\})/).map((part, position) => {
    const name = part.slice(1, -1);
    if (position % 2 === 0 || !Object.hasOwn(values, name)) return part;
    const value = values[name];
    return <Fragment key={position}>{value instanceof Date ? <LocalTime at={value} /> : value}</Fragment>;
  });
}
