import { existsSync } from "node:fs";
import { resolve } from "node:path";
import nextEnv from "@next/env";
import { Option } from "commander";
import { createJiti } from "jiti";
import { FlametrenchError, invalidSetup } from "../../errors/flametrench-error.ts";
import { createFlametrench, type Flametrench, isFlametrench, runtimeOf } from "../../instance/create-flametrench.ts";

const usualFiles = ["", "src/", "lib/", "src/lib/"].flatMap((folder) =>
  ["ts", "js", "mjs"].map((extension) => `${folder}flametrench.${extension}`),
);

export const configOption = new Option(
  "--config <file>",
  "the file that exports your instance (default: flametrench.ts here or in src/)",
);

export function findConfig(folder = "."): string | undefined {
  return usualFiles.find((file) => existsSync(resolve(folder, file)));
}

/** The app's own instance, with its `.env` files read as Next.js would. Without one, the environment alone decides. */
export async function loadInstance(config: string | undefined = findConfig()): Promise<Flametrench> {
  nextEnv.loadEnvConfig(process.cwd(), process.env.NODE_ENV !== "production", { info() {}, error: console.error });
  if (config === undefined) return createFlametrench();
  if (!existsSync(config)) throw invalidSetup(`${config} does not exist.`);

  const jiti = createJiti(resolve(config), {
    jsx: true,
    fsCache: false,
    tsconfigPaths: existsSync("tsconfig.json"),
    // Outside Next.js this package only throws.
    virtualModules: { "server-only": {} },
  });
  const exported = await jiti.import<object>(resolve(config)).catch((error: unknown) => {
    if (error instanceof FlametrenchError) throw error;
    throw invalidSetup(`${config} failed to load: ${(error as Error).message}`);
  });
  const ft = Object.values(exported).find(isFlametrench);
  if (ft) return ft;
  throw invalidSetup(`${config} must export what createFlametrench returns.`);
}

export const loadSettings = async (config: string | undefined) => runtimeOf(await loadInstance(config)).settings;
