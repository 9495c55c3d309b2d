const width = 30;

/** A bar on a terminal. Anywhere else, such as in a log, a line every ten seconds. */
export function progressBar(
  out: { isTTY?: boolean; write(text: string): unknown },
  now: () => number = Date.now,
): { show(done: number, total: number): void; clear(): void } {
  let [shownAt, isShown] = [now(), false];
  return {
    show(done, total) {
      const share = Math.min(1, done / total);
      const figures = `${Math.floor(share * 100)}% of ${total.toLocaleString("en")} lines`;
      if (out.isTTY) {
        out.write(`\r${"█".repeat(Math.round(share * width)).padEnd(width, "░")} ${figures}`);
        isShown = true;
      } else if (now() - shownAt >= 10_000) {
        out.write(`${figures}\n`);
        shownAt = now();
      }
    },
    clear() {
      if (isShown) out.write("\r\x1b[K");
      isShown = false;
    },
  };
}
