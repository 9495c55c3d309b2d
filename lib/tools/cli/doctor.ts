import { Command } from "commander";
import { examine } from "./examine.ts";
import { configOption, loadSettings } from "./load-instance.ts";

export const doctorCommand = new Command("doctor")
  .description("find what is wrong with the set-up, and say how to cure it")
  .option("--production", "judge it as production would, and read .env.production")
  .addOption(configOption)
  .action(async ({ production, config }: { production?: boolean; config?: string }) => {
    if (production) Object.assign(process.env, { NODE_ENV: "production" });
    const findings = await examine(await loadSettings(config), process.cwd());
    for (const { level, what, cure } of findings)
      console.log([`${level.padEnd(8)} ${what}`, ...(cure ? cure.split("\n") : [])].join(`\n${" ".repeat(9)}`));
    const problems = findings.filter(({ level }) => level === "problem").length;
    console.log(`\n${problems || "No"} ${problems === 1 ? "problem" : "problems"} found.`);
    process.exitCode = problems > 0 ? 1 : 0;
  });
