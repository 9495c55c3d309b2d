export * from "./tables/audit.ts";
export * from "./tables/authorization.ts";
export * from "./tables/former-orgs.ts";
export * from "./tables/identity.ts";
export * from "./tables/import.ts";
export * from "./tables/requests.ts";
export * from "./tables/tenancy.ts";
