import Link from "next/link";
import type { ReactNode } from "react";
import { withQuery } from "../../lib/input/return-path.ts";
import { Text } from "./text.tsx";

interface Titled {
  title: string;
  description?: ReactNode;
  children?: ReactNode;
}

/** A screen that stands alone, such as sign-in. */
export function Card({ title, description, footer, children }: Titled & { footer?: ReactNode }): ReactNode {
  return (
    <div className="ft ft-solo">
      <div className="ft-card">
        <Heading title={title} description={description} />
        {children}
      </div>
      {footer && <p className="ft-solo-footer">{footer}</p>}
    </div>
  );
}

export function Page({ title, description, children }: Titled): ReactNode {
  return (
    <div className="ft ft-page">
      <Heading title={title} description={description} />
      {children}
    </div>
  );
}

function Heading({ title, description, as: Tag = "h1" }: Titled & { as?: "h1" | "h2" }): ReactNode {
  return (
    <div className="ft-heading">
      <Tag>{title}</Tag>
      {description && <p>{description}</p>}
    </div>
  );
}

export function Section({ title, description, children }: Titled): ReactNode {
  return (
    <section className="ft-section">
      <Heading title={title} description={description} as="h2" />
      {children}
    </section>
  );
}

export function Avatar({ name, shape = "round" }: { name: string; shape?: "round" | "square" | "group" }): ReactNode {
  return (
    <span className="ft-avatar" data-shape={shape} aria-hidden="true">
      {[...name.trim()][0]?.toUpperCase() ?? "?"}
    </span>
  );
}

/** Without rows it says `empty`, or shows nothing. */
export function List({ empty, children }: { empty?: string; children: ReactNode[] }): ReactNode {
  if (children.length > 0) return <ul className="ft-list">{children}</ul>;
  return empty && <p className="ft-empty">{empty}</p>;
}

export function RowText({ title, detail }: { title: ReactNode; detail?: ReactNode }): ReactNode {
  return (
    <div className="ft-row-text">
      <div>{title}</div>
      {detail && <p>{detail}</p>}
    </div>
  );
}

interface PagerProps {
  /** The query parameter that holds this list's cursor. */
  name: string;
  cursor: string | undefined;
  nextCursor: string | null;
  /** The rest of the query. */
  keep?: Record<string, string | undefined>;
}

export function Pager({ name, cursor, nextCursor, keep }: PagerProps): ReactNode {
  if (!cursor && !nextCursor) return null;
  return (
    <div className="ft-actions">
      {cursor && (
        <Link className="ft-button" href={withQuery("", { ...keep }) || `?${name}=`}>
          <Text of="First page" />
        </Link>
      )}
      {nextCursor && (
        <Link className="ft-button" href={withQuery("", { ...keep, [name]: nextCursor })}>
          <Text of="Next page" />
        </Link>
      )}
    </div>
  );
}
