import type { Intents } from "../screen/submission.ts";

export const offboardingIntents: Intents = {};
