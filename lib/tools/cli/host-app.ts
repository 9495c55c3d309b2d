import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { invalidSetup } from "../../errors/flametrench-error.ts";
import type { Manifest } from "./own-package.ts";

interface HostRoute {
  file: string;
  /** Its address, without route groups: `["orgs", "[slug]"]`. */
  segments: string[];
}

/** What can be told of a Next.js app from its files. Paths are relative to its folder. */
export interface HostApp {
  /** "" or "src/". */
  source: string;
  routes: HostRoute[];
  hasRootLayout: boolean;
  next: { major: number; minor: number };
  hasCacheComponents: boolean;
  /** Its middleware, which Next.js 16 calls a proxy. */
  middleware: string | undefined;
  /** Null where next.config computes it. */
  basePath: string | null;
  read(file: string | undefined): string;
}

export function readHostApp(folder: string): HostApp {
  const has = (file: string): boolean => existsSync(join(folder, file));
  const read = (file: string | undefined): string =>
    file && has(file) ? readFileSync(join(folder, file), "utf8") : "";
  const find = (stem: string): string | undefined =>
    ["ts", "tsx", "js", "jsx", "mjs", "mts"].map((extension) => `${stem}.${extension}`).find(has);
  const source = ["", "src/"].find((candidate) => has(`${candidate}app`));
  if (source === undefined || !has("package.json"))
    throw invalidSetup("No Next.js app with the App Router is here: there is no package.json with app/ or src/app/.");

  const filesIn = (name: string): string[] =>
    has(source + name)
      ? readdirSync(join(folder, source, name), { recursive: true, encoding: "utf8" }).map((file) =>
          file.replaceAll("\\", "/"),
        )
      : [];
  const routes = [
    ...filesIn("app")
      .filter((file) => /(^|\/)(page|route)\.([jt]sx?|mdx?)$/.test(file) && !/(^|\/)_/.test(file))
      .map((file) => ({
        file: `${source}app/${file}`,
        segments: file
          .split("/")
          .slice(0, -1)
          .filter((segment) => !/^(\(.*\)|@.*)$/.test(segment)),
      })),
    ...filesIn("pages")
      .filter((file) => /\.[jt]sx?$/.test(file) && !file.startsWith("_"))
      .map((file) => ({
        file: `${source}pages/${file}`,
        segments: file
          .replace(/((^|\/)index)?\.\w+$/, "")
          .split("/")
          .filter(Boolean),
      })),
  ];
  const config = read(find("next.config")).replace(/^\s*\/\/.*$/gm, "");
  const next = nextVersion(read);
  return {
    source,
    routes,
    hasRootLayout: find(`${source}app/layout`) !== undefined,
    next,
    hasCacheComponents: /\bcacheComponents\b(?!["']?\s*:\s*false)/.test(config),
    middleware: (next.major >= 16 ? find(`${source}proxy`) : undefined) ?? find(`${source}middleware`),
    basePath: /\bbasePath["']?\s*:\s*["']([^"']*)["']/.exec(config)?.[1] ?? (/\bbasePath\b/.test(config) ? null : ""),
    read,
  };
}

/** The installed version, else the least that package.json allows. A tag such as "latest" is taken for the newest. */
function nextVersion(read: HostApp["read"]): HostApp["next"] {
  const { dependencies, devDependencies }: Manifest = JSON.parse(read("package.json"));
  const installed: Partial<Manifest> = JSON.parse(read("node_modules/next/package.json") || "{}");
  const version = installed.version ?? dependencies?.next ?? devDependencies?.next ?? "";
  const [, major = 16, minor = Number.POSITIVE_INFINITY] = /^\W*(\d+)(?:\.(\d+))?/.exec(version) ?? [];
  return { major: Number(major), minor: Number(minor) };
}
