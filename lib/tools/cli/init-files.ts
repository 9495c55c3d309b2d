import { posix } from "node:path";
import { type HostApp, routeInTheWay } from "./host-app.ts";

export interface PlannedFile {
  file: string;
  text: string;
  /** A file of the host's that has this job already. */
  takenBy: string | undefined;
}

const screens = {
  "sign-in": "SignIn",
  "sign-up": "SignUp",
  account: "Account",
  "new-org": "CreateOrg",
  mailbox: "Mailbox",
  "invitations/[id]": "Invitation",
  "orgs/[slug]/members": "Members",
  "orgs/[slug]/groups": "Groups",
  "orgs/[slug]/audit": "AuditTrail",
  "orgs/[slug]/settings": "OrgSettings",
};

const instance = `import { anyOf, createFlametrench, defineModel } from "flametrench";
import { forNext } from "flametrench/next";

export const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
});
export const ft = createFlametrench({ model });
export const { handlers, currentUser, requireUser, requireOrg, check, authorize, filter } = forNext(ft);
`;

const middleware = `import { createMiddleware } from "flametrench/middleware";

export default createMiddleware();
export const config = { runtime: "nodejs", matcher: "/((?!api/|_next/).*)" };
`;

const boundScreens = `createScreens(ft, async (_state, form) => {
  "use server";
  return submitScreenForm(ft, form);
})`;

/** Everything that `init` would write. Imports are relative, since a host need have no alias. */
export function planFiles(host: HostApp, existingConfig: string | undefined, withAdmin = false): PlannedFile[] {
  const isTyped = host.read("tsconfig.json") !== "";
  const [script, page] = isTyped ? ["ts", "tsx"] : ["js", "jsx"];
  const typed = (annotation: string): string => (isTyped ? `: ${annotation}` : "");
  // Under a baseUrl, a flametrench.ts beside it would be what "flametrench" resolves to.
  const hasBaseUrl = /^[^/\n]*"baseUrl"/m.test(host.read("tsconfig.json") + host.read("jsconfig.json"));
  const config = existingConfig ?? `${host.source}${hasBaseUrl ? "lib/" : ""}flametrench.${script}`;

  function importing(file: string, names: string, body: string, takenBy?: string): PlannedFile {
    const path = posix
      .relative(posix.dirname(file), config)
      .replace(/\.[jt]s$/, "")
      .replace(/^(?!\.)/, "./");
    return { file, takenBy, text: `import { ${names} } from "${path}";\n${body}\n` };
  }
  const pages = `${host.source}app/(flametrench)`;
  const inTheWay = (path: string): string | undefined => routeInTheWay(host, path)?.file;
  const components = 'import { createScreens, submitScreenForm } from "flametrench/components";';
  const frame = `<div className="ft ft-frame">
      <header>
        <OrgSwitcher />
        <UserMenu />
      </header>
      <AddressPrompt />
      <LiveUpdates />
      <main>{children}</main>
    </div>`;
  const adminRoute = importing(
    `${pages}/admin/[[...path]]/route.${script}`,
    "ft",
    'import { adminHandlers } from "flametrench/admin";\n\nexport const { GET, POST } = adminHandlers(ft);',
    inTheWay("admin") ?? inTheWay("admin/[[...path]]"),
  );

  return [
    { file: config, text: instance, takenBy: undefined },
    importing(
      `${host.source}app/api/v1/[...path]/route.${script}`,
      "handlers",
      "\nexport const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = handlers;",
      inTheWay("api/v1/[...path]"),
    ),
    { file: `${host.source}middleware.${script}`, text: middleware, takenBy: host.middleware },
    importing(
      `${pages}/layout.${page}`,
      "ft",
      `${components}
import "flametrench/styles.css";

const { AddressPrompt, LiveUpdates, OrgSwitcher, UserMenu } = ${boundScreens};

export default function Layout({ children }${typed("{ children: React.ReactNode }")}) {
  return (
    ${host.hasRootLayout ? frame : `<html lang="en"><body>${frame}</body></html>`}
  );
}`,
    ),
    ...Object.entries(screens).map(([path, screen]) =>
      importing(
        `${pages}/${path}/page.${page}`,
        "ft",
        `${components}\n\nexport default ${boundScreens}.${screen};`,
        inTheWay(path),
      ),
    ),
    ...(withAdmin ? [adminRoute] : []),
    importing(
      `${pages}/orgs/[slug]/page.${page}`,
      "check, requireOrg",
      `import { orgPath } from "flametrench/next";
import Link from "next/link";

export default async function OrgHome({ params }${typed("{ params: Promise<{ slug: string }> }")}) {
  const { org } = await requireOrg((await params).slug);
  const canManage = await check("manage", "org", org.id);
  return (
    <div className="ft-page">
      <h1>{org.name}</h1>
      <p>{canManage ? "You can manage this organization." : "You are in this organization."}</p>
      <div className="ft-buttons">
        {(canManage ? ["members", "groups", "audit", "settings"] : ["members"]).map((screen) => (
          <Link key={screen} className="ft-button" href={\`\${orgPath(org)}/\${screen}\`}>
            {screen[0]?.toUpperCase() + screen.slice(1)}
          </Link>
        ))}
      </div>
    </div>
  );
}`,
      inTheWay("orgs/[slug]"),
    ),
  ];
}
