import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { connect } from "../../db/connect.ts";
import { copyDatabase } from "../../db/copy-database.ts";
import { migrate } from "../../db/migrate.ts";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import { migrationsOf } from "../../instance/migrations.ts";
import { configOption, loadSettings } from "./load-instance.ts";

export const copyToServerCommand = new Command("copy-to-server")
  .description("copy the embedded database, your own tables too, to the empty one in DATABASE_URL")
  .option("--from <dir>", "the embedded database (default: FLAMETRENCH_DATA_DIR, else .flametrench)")
  .addOption(configOption)
  .action(async ({ from, config }: { from?: string; config?: string }) => {
    const settings = await loadSettings(config);
    const { database, dataDirectory } = settings;
    const path = resolve(from ?? dataDirectory ?? ".flametrench");
    if (database.kind !== "server" && database.kind !== "host")
      throw invalidSetup("Set DATABASE_URL to the server that is to get the data.");
    if (!existsSync(join(path, "postgres"))) throw invalidSetup(`There is no embedded database in ${path}.`);

    const [source, target] = [await connect({ kind: "directory", path }), await connect(database)];
    try {
      for (const { db } of [source, target]) await migrate(db, migrationsOf(settings));
      console.log(`Copied ${await copyDatabase(source.db, target.db)} rows. The embedded database keeps its own.`);
    } finally {
      await Promise.all([source.close(), target.close()]);
    }
    if (existsSync(join(path, "secret")))
      console.log(
        `Second factors and keys are encrypted under the secret in ${join(path, "secret")}. Use it as FLAMETRENCH_SECRET, or add it to FLAMETRENCH_PREVIOUS_SECRETS.`,
      );
  });
