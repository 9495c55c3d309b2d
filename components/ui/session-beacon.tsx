"use client";

import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { announceUser, onUserAnnounced } from "../../lib/clients/api/tabs.ts";

/** Tells other tabs whom the server rendered this page for, and renders it again when they say otherwise. */
export function SessionBeacon({ usrId }: { usrId: string | null }): null {
  const router = useRouter();
  useEffect(() => {
    announceUser(usrId);
    return onUserAnnounced((announced) => announced !== usrId && router.refresh());
  }, [usrId, router]);
  return null;
}
