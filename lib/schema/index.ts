export { orgId, userId } from "./id-columns.ts";
export { memberships, orgs, people, users } from "./views.ts";
