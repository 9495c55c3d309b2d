import { randomUUID } from "node:crypto";
import postgres from "postgres";

const scratchName = () => `flametrench_test_${randomUUID().replaceAll("-", "")}`;

export async function runOnServer(url: string, statement: string) {
  const admin = postgres(url, { max: 1, onnotice: () => {} });
  await admin.unsafe(statement).finally(() => admin.end());
}

/** Makes a database of its own on a server, and leaves the one that `serverUrl` names untouched. */
export async function createScratchDatabase(serverUrl: string, template = "template1", options = "") {
  const name = scratchName();
  await runOnServer(serverUrl, `create database ${name} template ${template} ${options}`);
  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  async function drop(): Promise<void> {
    await runOnServer(serverUrl, `drop database ${name} with (force)`);
    // The roles that policies bind outlive their database.
    await runOnServer(
      serverUrl,
      `drop role if exists ${["users", "blue", "green"].map((role) => `flametrench_${role}_${name}`)}`,
    );
  }
  return { name, url, drop };
}

/** A role with no special right. Its name is also its password. */
export async function createScratchRole(serverUrl: string) {
  const name = scratchName();
  await runOnServer(serverUrl, `create role ${name} login password '${name}'`);
  return { name, drop: () => runOnServer(serverUrl, `drop role ${name}`) };
}

export const asRole = (url: string, role: string) =>
  Object.assign(new URL(url), { username: role, password: role }).href;
