"use client";

import { createContext, type ReactNode, useContext } from "react";

const Closed = createContext<string[]>([]);

/** The forms and buttons inside it that have one of these intents are not shown. */
export function CloseIntents({ intents, children }: { intents: string[]; children: ReactNode }): ReactNode {
  return <Closed.Provider value={intents}>{children}</Closed.Provider>;
}

export const useIsClosed = (intent: string | null | undefined): boolean => useContext(Closed).includes(intent ?? "");

export function UnlessClosed({
  intent,
  children,
}: {
  intent: string | null | undefined;
  children: ReactNode;
}): ReactNode {
  return useIsClosed(intent) ? null : children;
}
