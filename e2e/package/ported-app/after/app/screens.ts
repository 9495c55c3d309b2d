import { createScreens, submitScreenForm } from "flametrench/components";
import "flametrench/styles.css";
import { ft } from "@/flametrench";

export const screens = createScreens(ft, async (_state, form) => {
  "use server";
  return submitScreenForm(ft, form);
});
