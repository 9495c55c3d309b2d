import type { Settings } from "../../platform/settings/settings.ts";

export interface Finding {
  level: "ok" | "note" | "problem";
  what: string;
  cure?: string;
}

export const ok = (what: string): Finding => ({ level: "ok", what });
export const note = (what: string, cure: string): Finding => ({ level: "note", what, cure });
export const problem = (what: string, cure: string): Finding => ({ level: "problem", what, cure });
export const inProduction = ({ production }: Settings): typeof note => (production ? problem : note);
