import { useEffect, useState } from "react";

/**
 * What `load` gave for this `key`, and undefined until it has. So a result never counts for another user or question. A
 * change in `reloadOn` loads again, and the last result stands meanwhile. `load` must not reject.
 */
export function useKeyedResult<Value>(
  key: string | null | undefined,
  load: () => Promise<Value>,
  reloadOn: unknown[],
): Value | undefined {
  const [result, setResult] = useState<{ key: string; value: Value }>();
  useEffect(() => {
    if (!key) return;
    let isWanted = true;
    load().then((value) => isWanted && setResult({ key, value }));
    return () => {
      isWanted = false;
    };
  }, [key, ...reloadOn]);
  return result?.key === key ? result?.value : undefined;
}
