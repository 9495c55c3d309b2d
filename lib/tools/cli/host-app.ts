import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { invalidSetup } from "../../errors/flametrench-error.ts";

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
      .filter((file) => /\.[jt]sx?$/.test(file))
      .map((file) => ({ file: `${source}pages/${file}`, segments: file.replace(/(\/?index)?\.\w+$/, "").split("/") })),
  ];
  const config = read(find("next.config")).replace(/^\s*\/\/.*$/gm, "");
  return {
    source,
    routes,
    hasRootLayout: find(`${source}app/layout`) !== undefined,
    middleware: find(`${source}middleware`),
    basePath: /\bbasePath["']?\s*:\s*["']([^"']*)["']/.exec(config)?.[1] ?? (/\bbasePath\b/.test(config) ? null : ""),
    read,
  };
}

/** The route that has this address already, or whose parameter Next.js would not allow beside ours. */
export function routeInTheWay({ routes }: HostApp, path: string): HostRoute | undefined {
  const ours = path.split("/");
  const kindOf = (segment = ""): string | undefined => /^\[+(\.\.\.)?/.exec(segment)?.[0].replace("[[", "[");
  return routes.find(({ segments }) => {
    const parting = ours.findIndex((segment, index) => segment !== segments[index]);
    if (parting < 0) return segments.length === ours.length;
    return kindOf(ours[parting]) !== undefined && kindOf(ours[parting]) === kindOf(segments[parting]);
  });
}
