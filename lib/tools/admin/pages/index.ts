import type { AdminPage } from "../ui/page.ts";
import { audit } from "./audit.tsx";
import { auditExport } from "./audit-export.ts";
import { check } from "./check.tsx";
import { client, clients } from "./clients.tsx";
import { org } from "./org.tsx";
import { orgs } from "./orgs.tsx";
import { overview } from "./overview.tsx";
import { roleHistory } from "./role-history.tsx";
import { tuples } from "./tuples.tsx";
import { user } from "./user.tsx";
import { users } from "./users.tsx";
import { webhook, webhooks } from "./webhooks.tsx";

export const pages: AdminPage[] = [
  overview,
  users,
  user,
  orgs,
  org,
  roleHistory,
  tuples,
  check,
  audit,
  auditExport,
  webhooks,
  webhook,
  clients,
  client,
];
