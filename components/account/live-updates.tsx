import type { ReactNode } from "react";
import { currentUser } from "../../lib/next/visitor.ts";
import type { Host } from "../screen/screen.ts";
import { LiveConnection } from "../ui/live-connection.tsx";

/** Shows nothing. It signs the tab out when its session ends, and renders the page again when the user's access changes. */
export async function LiveUpdates({ runtime }: Host): Promise<ReactNode> {
  const user = await currentUser(runtime);
  if (!user) return null;
  const { basePath, apiPath, paths } = runtime.settings;
  // A new session needs a new stream.
  return (
    <LiveConnection
      key={user.sessionId}
      streamUrl={`${basePath}${apiPath}/me/stream`}
      basePath={basePath}
      signInPath={paths.signInSteps}
    />
  );
}
