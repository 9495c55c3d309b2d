"use client";

import { createContext, type ReactNode, useContext } from "react";
import type { BrowserString } from "./browser-strings.ts";

type Replacements = Partial<Record<BrowserString, string>>;
const Replaced = createContext<Replacements>({});

export function ReplaceText({ strings, children }: { strings: Replacements; children: ReactNode }): ReactNode {
  return <Replaced.Provider value={strings}>{children}</Replaced.Provider>;
}

export function useText(): (text: BrowserString) => string {
  const strings = useContext(Replaced);
  return (text) => strings[text] ?? text;
}

/** For a component that is rendered on the server too, and is given no instance. */
export function Text({ of }: { of: BrowserString }): ReactNode {
  return useText()(of);
}
