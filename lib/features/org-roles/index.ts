export { type OrgRolesFeature, orgRoles } from "./feature.ts";
