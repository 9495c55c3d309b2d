"use client";

import { Fragment, type ReactNode, useLayoutEffect, useState } from "react";

/**
 * With Cache Components, Next.js hides a page that was left and keeps its state, across a sign-out too. The next person
 * at this browser would find a typed password there, or a token that was to be shown once.
 */
export function UnmountWhenHidden({ children }: { children: ReactNode }): ReactNode {
  const [isHidden, setHidden] = useState(false);
  // Next.js 16.0 may not render a hidden page again before it is shown, and then only a new key drops the state.
  const [visit, setVisit] = useState(0);
  useLayoutEffect(() => {
    setHidden(false);
    return () => {
      setHidden(true);
      setVisit((count) => count + 1);
    };
  }, []);
  return isHidden ? null : <Fragment key={visit}>{children}</Fragment>;
}
