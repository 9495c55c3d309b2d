import type { ReactNode } from "react";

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
