#!/usr/bin/env node
import { Command } from "commander";
import { toFlametrenchError } from "../../db/failures.ts";
import { adminCommand } from "./admin.ts";
import { conformanceCommand } from "./conformance.ts";
import { copyToServerCommand } from "./copy-to-server.ts";
import { createCommand } from "./create.ts";
import { doctorCommand } from "./doctor.ts";
import { importCommand } from "./import.ts";
import { initCommand } from "./init.ts";
import { migrateCommand } from "./migrate.ts";
import { ownManifest } from "./own-package.ts";

const program = new Command("flametrench")
  .description("Identity, tenancy and authorization in your own PostgreSQL")
  .version(ownManifest.version);
const commands = [
  createCommand,
  initCommand,
  migrateCommand,
  copyToServerCommand,
  doctorCommand,
  importCommand,
  conformanceCommand,
  adminCommand,
];
for (const command of commands) program.addCommand(command.showHelpAfterError("(add --help for usage)"));

try {
  await program.parseAsync();
} catch (thrown) {
  const { message, cause, code } = toFlametrenchError(thrown);
  console.error(code === "unavailable" && cause instanceof Error ? `${message} (${cause.message})` : message);
  process.exitCode = 1;
}
// The app's own file may hold a pool open.
process.stdout.write("", () => process.exit());
