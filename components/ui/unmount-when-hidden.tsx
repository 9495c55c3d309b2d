"use client";

import { type ReactNode, useLayoutEffect, useState } from "react";

/**
 * With Cache Components, Next.js hides a page that was left and keeps its state, across a sign-out too. The next person
 * at this browser would find a typed password there, or a token that was to be shown once.
 */
export function UnmountWhenHidden({ children }: { children: ReactNode }): ReactNode {
  const [isHidden, setHidden] = useState(false);
  useLayoutEffect(() => {
    setHidden(false);
    return () => setHidden(true);
  }, []);
  return isHidden ? null : children;
}
