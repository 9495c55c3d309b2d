import { anyOf, createFlametrench, defineModel, parent, via } from "flametrench";
import { forNext } from "flametrench/next";

const model = defineModel({
  org: { manage: anyOf("owner", "admin"), view: anyOf("manage", "member") },
  proj: {
    parent_org: parent("org"),
    manage: anyOf("owner", via("parent_org", "manage")),
    edit: anyOf("manage", "editor"),
    view: anyOf("edit", "viewer", via("parent_org", "view")),
  },
  doc: { parent_proj: parent("proj"), view: anyOf("owner", "viewer", via("parent_proj", "view")) },
});
export const { handlers, requireUser, check } = forNext(createFlametrench({ model }));
