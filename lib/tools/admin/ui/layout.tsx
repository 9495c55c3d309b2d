/** @jsxRuntime automatic */
/** @jsxImportSource hono/jsx */

import type { JSX } from "hono/jsx/jsx-runtime";
import type { Backend, Route } from "../api/backend.ts";
import type { Flash } from "./flash.ts";
import type { PageContext, View } from "./page.ts";
import { scriptHash } from "./script.ts";

const navigation: [label: string, path: string, needs?: Route][] = [
  ["Overview", "/"],
  ["Users", "/users"],
  ["Organizations", "/orgs"],
  ["Tuples", "/tuples"],
  ["Check", "/check"],
  ["Audit trail", "/audit", "POST /events/search"],
  ["Webhooks", "/webhooks", "GET /webhooks"],
  ["Clients", "/clients", "GET /oauth/clients"],
];

export interface LayoutProps extends View, Flash {
  /** What is being administered. */
  backendName: string;
  path: string;
  href: PageContext["href"];
  /** Undefined where it could not be reached. */
  backend: Backend | undefined;
  problem?: string | undefined;
}

export function Layout({ href, notice, warning, problem, shownOnce, ...props }: LayoutProps): JSX.Element {
  const current = `/${props.path.split("/")[1]}`;
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${props.title} · Admin`}</title>
        <link rel="stylesheet" href={href("/styles.css")} />
        <link rel="icon" href="data:," />
        <script type="module" src={href("/forms.js")} integrity={scriptHash} />
      </head>
      <body>
        <header>
          <p>
            <strong>Admin</strong> <span class="muted">{props.backendName}</span>
          </p>
          <nav aria-label="Admin">
            {navigation
              .filter(([, , needs]) => !needs || props.backend?.offers(needs))
              .map(([label, path]) => (
                <a href={href(path)} aria-current={path === current ? "page" : undefined}>
                  {label}
                </a>
              ))}
          </nav>
          <p class="muted zone">Times are in UTC.</p>
        </header>
        <main>
          {problem && <p role="alert">{problem}</p>}
          {warning && (
            <p role="alert" data-tone="warning">
              {warning}
            </p>
          )}
          {notice && <p role="status">{notice}</p>}
          {shownOnce && (
            <figure class="panel">
              <figcaption>{shownOnce.label}</figcaption>
              <code>{shownOnce.value}</code>
            </figure>
          )}
          <div class="heading">
            <div>
              <h1>{props.heading ?? props.title}</h1>
              {props.detail && <p>{props.detail}</p>}
            </div>
            <div class="buttons">{props.buttons}</div>
          </div>
          {props.body}
        </main>
      </body>
    </html>
  );
}
