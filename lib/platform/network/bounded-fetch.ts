const mostBytes = 1024 * 1024;

/**
 * A `fetch` for another party's server. It aborts a request whose whole answer has not come within `limitMs`, or is over
 * 1 MiB. It takes `init` as loosely as the libraries that call it type theirs.
 */
export function boundedFetch(limitMs: number): (url: string | URL, init?: object) => Promise<Response> {
  return async (url, init: RequestInit = {}) => {
    const { host } = new URL(url);
    const ending = new AbortController();
    const timer = setTimeout(() => ending.abort(new Error(`${host} did not answer in time.`)), limitMs);
    try {
      const { body, status, headers } = await fetch(url, { ...init, signal: ending.signal });
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
        size += chunk.length;
        if (size > mostBytes) throw new Error(`${host} answered with too much.`);
        chunks.push(chunk);
      }
      return new Response(size > 0 ? Buffer.concat(chunks) : null, { status, headers });
    } finally {
      clearTimeout(timer);
    }
  };
}
