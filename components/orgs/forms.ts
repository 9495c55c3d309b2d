import { FlametrenchError, invalidField } from "../../lib/errors/flametrench-error.ts";
import { newToken } from "../../lib/ids/tokens.ts";
import { fieldError } from "../../lib/input/parse-input.ts";
import { currentUrl } from "../../lib/next/navigation.ts";
import { landInOrg } from "../../lib/next/visitor.ts";
import { hasSlug, replaceOrgInPath, withOrg } from "../../lib/platform/settings/links.ts";
import type { Intents, Submission } from "../screen/submission.ts";
import { orgName } from "../screen/wording.ts";

/** Where no URL holds a slug, the forms have no such field, and leave any slug as it is. */
function orgFields({ runtime, field }: Submission): { name: string; slug?: string | null } {
  const name = field("name").trim();
  if (!name) throw fieldError(["name"], "must not be empty");
  if (!hasSlug(runtime.settings.paths.org)) return { name };
  return { name, slug: field("slug").trim().toLowerCase() || null };
}

/** Null for a name with no Latin letters, whose org goes by its id. */
function slugFrom(name: string): string | null {
  const words = name
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  return words?.join("-").slice(0, 56).replace(/-$/, "") ?? null;
}

/** Leaves out what nobody can see in a name, and so cannot type. */
const asTyped = (name: string): string =>
  name
    .normalize("NFKC")
    .replace(/[\s\p{Cc}\p{Cf}]/gu, "")
    .toLowerCase();

export const orgIntents: Intents = {
  async createOrg(submission) {
    const { runtime } = submission;
    const { name, slug } = orgFields(submission);
    const create = (chosen: string | null) => submission.api.createOrg({ name, slug: chosen });
    const { org } = await create(slug === undefined ? null : (slug ?? slugFrom(name))).catch((error: unknown) => {
      // Nobody is asked to fix a slug that they did not choose.
      if (slug || !(error instanceof FlametrenchError) || error.code !== "conflict.org_slug") throw error;
      return create(`${slugFrom(name)}-${newToken().slice(0, 6)}`);
    });
    return { redirect: await landInOrg(runtime, runtime.settings.paths.afterCreateOrg, org) };
  },

  async switchOrg({ runtime, api, field }) {
    const org = await api.getOrg({ orgId: field("org_id") });
    return { redirect: await landInOrg(runtime, runtime.settings.paths.org, org) };
  },

  async updateOrg(submission) {
    const { runtime, api, field, t } = submission;
    const org = await api.updateOrg({ orgId: field("org_id"), ...orgFields(submission) });
    const [before, after] = [field("handle"), org.slug ?? org.id];
    if (!before || before === after) return { notice: t("Saved.") };
    // The same page at its new address, which may be a page of the app's own.
    const { paths } = runtime.settings;
    return {
      redirect: replaceOrgInPath(paths, (await currentUrl()).pathname, after) ?? withOrg(paths.orgSettings, org),
    };
  },

  async deleteOrg({ runtime, api, field, t }) {
    const org = await api.getOrg({ orgId: field("org_id") });
    if (asTyped(field("confirmation")) !== asTyped(orgName(t, org)))
      throw invalidField("confirmation", "That is not the organization's name. Nothing was deleted.");
    await api.revokeOrg({ orgId: org.id });
    return { redirect: runtime.settings.paths.home };
  },

  async transferOwnership({ api, field }) {
    await api.transferOwnership({ orgId: field("org_id"), fromMemId: field("own_mem_id"), toMemId: field("mem_id") });
    return {};
  },
};
