import { Resolver } from "node:dns/promises";
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import ipaddr from "ipaddr.js";

/** How an untrusted host is reached. Tests put their own servers behind it. */
export interface Network {
  resolve(host: string): Promise<string[]>;
  mayConnectTo(address: string): boolean;
  port: number;
  ca?: string;
  timeoutMs: number;
}

const mostBytes = 256 * 1024;

export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.parse(address);
  return parsed.range() === "unicast" && (parsed.kind() === "ipv4" || parsed.match(ipaddr.parseCIDR("2000::/3")));
}

export const internet: Network = {
  // Asks DNS itself: the system's lookup would hold a pool thread for as long as an untrusted name server liked.
  async resolve(host) {
    const resolver = new Resolver({ timeout: 2000, tries: 2 });
    return resolver.resolve4(host).catch(() => resolver.resolve6(host));
  },
  mayConnectTo: isPublicAddress,
  port: 443,
  timeoutMs: 5000,
};

/**
 * HTTPS to a host that a user named, guarded against SSRF. It connects to the very address that was checked, so a second
 * answer from DNS changes nothing. It follows no redirect, and bounds time and size.
 */
export async function safeFetch(
  network: Network,
  host: string,
  path: string,
  { form, token }: { form?: Record<string, string>; token?: string } = {},
): Promise<{ status: number; json: unknown }> {
  const addresses = await network.resolve(host);
  const [address] = addresses;
  if (!address || !addresses.every(network.mayConnectTo)) throw new Error(`${host} has no public address.`);

  const headers = {
    host,
    accept: "application/json",
    "user-agent": "flametrench",
    ...(form && { "content-type": "application/x-www-form-urlencoded" }),
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const { port, ca, timeoutMs } = network;
  const outgoing = request({
    host: address,
    servername: host,
    port,
    ca,
    path,
    headers,
    method: form ? "POST" : "GET",
    agent: false,
    signal: AbortSignal.timeout(timeoutMs),
  });
  try {
    const [response] = (await once(outgoing.end(form && new URLSearchParams(form).toString()), "response")) as [
      IncomingMessage,
    ];
    // From here on a failure shows in the response.
    outgoing.on("error", () => {});
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      size += chunk.length;
      if (size > mostBytes) throw new Error(`${host} answered with too much.`);
      chunks.push(chunk);
    }
    return { status: response.statusCode ?? 0, json: parseJson(Buffer.concat(chunks).toString()) };
  } finally {
    outgoing.destroy();
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
