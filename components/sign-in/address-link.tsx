"use client";

import Link from "next/link";
import { type ReactNode, useEffect, useRef, useState } from "react";

interface Props {
  href: string;
  className?: string;
  children: ReactNode;
}

/** A link to another step of signing in, which takes along the address that was typed on this one. */
export function AddressLink({ href, ...link }: Props): ReactNode {
  const anchor = useRef<HTMLAnchorElement>(null);
  const [address, setAddress] = useState("");
  useEffect(() => {
    const field = anchor.current?.closest(".ft")?.querySelector<HTMLInputElement>('input[name="email"]');
    const follow = (): void => setAddress(field?.value.trim() ?? "");
    follow();
    field?.addEventListener("input", follow);
    return () => field?.removeEventListener("input", follow);
  }, []);
  const hint = address && `${href.includes("?") ? "&" : "?"}${new URLSearchParams({ login_hint: address })}`;
  // A prefetch would send the address as it is typed.
  return <Link ref={anchor} href={href + hint} prefetch={false} {...link} />;
}
