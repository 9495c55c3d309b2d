"use client";

import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { announceUser } from "../../lib/clients/api/tabs.ts";

interface Props {
  streamUrl: string;
  basePath: string;
  signInPath: string;
}

// Long enough for a form that ended or replaced this tab's own session to finish.
const secondLookMs = 750;

export function LiveConnection({ streamUrl, basePath, signInPath }: Props): null {
  const router = useRouter();
  useEffect(() => {
    let source: EventSource | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let cursor = "";
    let hasEnded = false;

    function leave(reason: string): void {
      announceUser(undefined);
      const here = location.pathname.slice(basePath.length) + location.search + location.hash;
      const query = new URLSearchParams({ signed_out: reason, return_to: here });
      location.assign(`${basePath}${signInPath}?${query}`);
    }

    // Only while it is seen: over HTTP/1.1 a browser has six connections for all tabs. A tab catches up when it is shown.
    function connect(): void {
      clearTimeout(timer);
      source?.close();
      if (document.hidden) return;
      const opened = new EventSource(cursor ? `${streamUrl}?cursor=${cursor}` : streamUrl);
      let wasLive = false;
      source = opened;
      opened.addEventListener("ready", ({ lastEventId }) => {
        if (hasEnded) router.refresh();
        cursor = lastEventId;
        wasLive = true;
        hasEnded = false;
      });
      opened.addEventListener("access_changed", ({ lastEventId }) => {
        cursor = lastEventId;
        announceUser(undefined);
        router.refresh();
      });
      opened.addEventListener("signed_out", ({ data }) => {
        opened.close();
        hasEnded = true;
        // The cookie may hold a newer session by now, or once the form that changes the password has its answer.
        if (wasLive || document.querySelector("form[aria-busy=true]")) timer = setTimeout(connect, secondLookMs);
        else leave(JSON.parse(data).reason);
      });
      // After any answer but a stream, such as a 503, EventSource gives up for good.
      opened.onerror = () => {
        if (opened.readyState === EventSource.CLOSED) timer = setTimeout(connect, 5000 + Math.random() * 10_000);
      };
    }

    connect();
    document.addEventListener("visibilitychange", connect);
    return () => {
      document.removeEventListener("visibilitychange", connect);
      clearTimeout(timer);
      source?.close();
    };
  }, [streamUrl, basePath, signInPath, router]);
  return null;
}
