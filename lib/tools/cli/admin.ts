import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { Command, Option } from "commander";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { newToken } from "../../ids/tokens.ts";

const refuse = (message: string): never => {
  throw new FlametrenchError("invalid_setup", message);
};

export const adminCommand = new Command("admin")
  .description("serve the admin UI on this machine, for any Flametrench backend; reads FLAMETRENCH_ADMIN_TOKEN")
  .addOption(new Option("--url <url>", "the API's base, such as https://app.example.com/api/v1").env("FLAMETRENCH_URL"))
  .option("--port <port>", "on 127.0.0.1; 0 takes any free one", "4400")
  .action(async ({ url = "", port }: { url?: string; port: string }) => {
    if (!/^https?:\/\//.test(url) || !URL.canParse(url))
      refuse("Give the API's base, such as --url https://app.example.com/api/v1.");
    if (!/^\d+$/.test(port) || Number(port) > 65_535) refuse("--port must be a number from 0 to 65535.");
    const token =
      process.env.FLAMETRENCH_ADMIN_TOKEN?.trim() ||
      refuse("Set FLAMETRENCH_ADMIN_TOKEN to the backend's operator token.");
    const [{ serve }, { remoteTransport, standaloneAdmin }] = await Promise.all([
      import("@hono/node-server"),
      import("../admin/standalone.ts"),
    ]);

    // An operation of the first version, about a user who cannot exist.
    const transport = remoteTransport(url, token);
    const probe = await transport("/users/usr_00000000000070008000000000000000", { method: "GET" }).catch(() =>
      refuse(`${new URL(url).origin} cannot be reached.`),
    );
    if (probe.status === 401 || probe.status === 403) refuse("The backend refuses FLAMETRENCH_ADMIN_TOKEN.");
    if ((await probe.json().catch(() => undefined))?.code !== "not_found")
      refuse(`That address answered ${probe.status}, and not as a Flametrench API does. Ours ends in /api/v1.`);

    const key = newToken();
    const fetch = standaloneAdmin(transport, new URL(url).host, key);
    const server = serve({ fetch, hostname: "127.0.0.1", port: Number(port), overrideGlobalObjects: false });
    await once(server, "listening").catch(() => refuse(`Port ${port} is taken. Choose another with --port.`));
    console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/?key=${key}`);
    await once(server, "close");
  });
