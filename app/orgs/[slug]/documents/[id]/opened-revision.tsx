"use client";

import { type ReactNode, useState } from "react";

/** The revision that the typing began on. A later render of the page brings a newer one, which the typist never saw. */
export function OpenedRevision({ revision }: { revision: string }): ReactNode {
  const [opened] = useState(revision);
  return <input type="hidden" name="revision" value={opened} />;
}
