import { createScreens, submitScreenForm } from "flametrench/components";
import "flametrench/styles.css";
import { ft } from "@/flametrench";
import { Prose } from "../prose";

const screens = createScreens(ft, async (_state, form) => {
  "use server";
  return submitScreenForm(ft, form);
});

export const instant = false;

export default function Page() {
  return (
    <main className="mx-auto grid w-full max-w-3xl gap-8 p-8">
      <Prose />
      <screens.OrgMembers />
      <screens.OrgInviteForm />
      <screens.OrgInvitations />
      <screens.AccountPassword />
      <screens.AccountSecondFactors />
      <screens.AccountSessions />
      <screens.OrgDeletion />
    </main>
  );
}
