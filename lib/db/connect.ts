import type { Connection, Database } from "./database.ts";
import { processWide, remembered } from "./remembered.ts";

export type DatabaseSource =
  | { kind: "server"; url: string }
  | { kind: "directory"; path: string }
  | { kind: "memory"; name: string }
  | { kind: "host"; db: Database };

interface SharedConnection {
  opening: Promise<Connection>;
  holders: number;
}

// Every bundle of the host shares one connection.
const registry = processWide("connections", new Map<string, SharedConnection>());

export async function connect(source: DatabaseSource): Promise<Connection> {
  if (source.kind === "host") return { db: source.db, close: async () => {} };

  const key = JSON.stringify(source);
  const shared = remembered(registry, key, () => ({ opening: open(source), holders: 0 }));
  shared.holders += 1;
  try {
    const connection = await shared.opening;
    return {
      db: connection.db,
      async close() {
        shared.holders -= 1;
        if (shared.holders > 0) return;
        registry.delete(key);
        await connection.close();
      },
    };
  } catch (error) {
    if (registry.get(key) === shared) registry.delete(key);
    throw error;
  }
}

// Loaded on demand, so that a deployment pays for one driver only.
async function open(source: Exclude<DatabaseSource, { kind: "host" }>): Promise<Connection> {
  if (source.kind === "server") return (await import("./server.ts")).openServer(source.url);
  return (await import("./embedded.ts")).openEmbedded(source.kind === "directory" ? source.path : null);
}
