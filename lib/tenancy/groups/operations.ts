import { z } from "zod";
import { Tuple } from "../../authorization/tuples/tuple-rows.ts";
import { pageSchema } from "../../input/page.ts";
import { operation } from "../../platform/operations/operation.ts";
import { orgAdmin, orgMember } from "../access/rules.ts";
import * as members from "./group-members.ts";
import * as groups from "./groups.ts";

export const createGroup = operation({
  route: "POST /orgs/{org_id}/groups",
  summary: "Create a group in an org",
  action: "tenancy.group.create",
  access: orgAdmin,
  input: groups.CreateGroup,
  output: groups.Group,
  status: 201,
  run: ({ context, input }) => groups.createGroup(context, input),
});

export const listGroups = operation({
  route: "GET /orgs/{org_id}/groups",
  summary: "List an org's groups",
  action: "tenancy.group.list",
  access: orgMember,
  input: groups.ListGroups,
  output: pageSchema(groups.Group),
  run: ({ context, input }) => groups.listGroups(context, input),
});

export const getGroup = operation({
  route: "GET /orgs/{org_id}/groups/{group_id}",
  summary: "Get a group",
  action: "tenancy.group.read",
  access: orgMember,
  input: groups.GroupRef,
  output: groups.Group,
  run: ({ context, input }) => groups.getGroup(context, input),
});

export const updateGroup = operation({
  route: "PUT /orgs/{org_id}/groups/{group_id}",
  summary: "Rename a group",
  action: "tenancy.group.update",
  access: orgAdmin,
  input: groups.UpdateGroup,
  output: groups.Group,
  run: ({ context, input }) => groups.updateGroup(context, input),
});

export const deleteGroup = operation({
  route: "DELETE /orgs/{org_id}/groups/{group_id}",
  summary: "Delete a group, and every grant to it",
  action: "tenancy.group.delete",
  access: orgAdmin,
  input: groups.GroupRef,
  output: z.void(),
  status: 204,
  run: ({ context, input }) => groups.deleteGroup(context, input),
});

export const listGroupMembers = operation({
  route: "GET /orgs/{org_id}/groups/{group_id}/members",
  summary: "List the users and groups directly in a group",
  action: "tenancy.group.list",
  access: orgMember,
  input: members.ListGroupMembers,
  output: pageSchema(Tuple),
  run: ({ context, input }) => members.listGroupMembers(context, input),
});

export const addGroupMember = operation({
  route: "POST /orgs/{org_id}/groups/{group_id}/members",
  summary: "Put a member of the org, or another of its groups, in a group",
  action: "tenancy.group.add_member",
  access: orgAdmin,
  input: members.GroupMember,
  output: Tuple,
  status: 201,
  run: ({ context, input }) => members.addGroupMember(context, input),
});

export const removeGroupMember = operation({
  route: "DELETE /orgs/{org_id}/groups/{group_id}/members",
  summary: "Take a user or group out of a group",
  action: "tenancy.group.remove_member",
  access: orgAdmin,
  input: members.GroupMember,
  output: z.void(),
  status: 204,
  run: ({ context, input }) => members.removeGroupMember(context, input),
});
