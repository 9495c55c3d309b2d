/** A user's id, null for nobody, or undefined for "it may have changed". A hint to ask the server, and never believed. */
export type Announced = string | null | undefined;

const channelName = "flametrench.session";
// Node has channels too, and an open one would keep a script from ending.
const hasTabs = (): boolean => typeof document !== "undefined" && typeof BroadcastChannel !== "undefined";

/** Reaches every listener on this origin, in this tab too. */
export function announceUser(usrId: Announced): void {
  if (!hasTabs()) return;
  const channel = new BroadcastChannel(channelName);
  channel.postMessage({ usrId });
  channel.close();
}

export function onUserAnnounced(listener: (usrId: Announced) => void): () => void {
  if (!hasTabs()) return () => {};
  const channel = new BroadcastChannel(channelName);
  channel.onmessage = ({ data }: MessageEvent<{ usrId: Announced }>) => listener(data.usrId);
  return () => channel.close();
}
