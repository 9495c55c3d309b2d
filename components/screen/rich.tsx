import { Fragment, type ReactNode } from "react";

/** Fills a translated text's placeholders with elements. The text itself is never read as markup. */
export function rich(text: string, values: Record<string, ReactNode>): ReactNode {
  return text.split(/(\{\w+\})/).map((part, position) => {
    const name = part.slice(1, -1);
    const isPlaceholder = position % 2 === 1 && Object.hasOwn(values, name);
    return isPlaceholder ? <Fragment key={position}>{values[name]}</Fragment> : part;
  });
}
