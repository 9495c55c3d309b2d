import type { Vocabulary } from "../authorization/model/define-model.ts";
import { createFlametrench, type Flametrench } from "../instance/create-flametrench.ts";
import type { FlametrenchOptions } from "../instance/options.ts";
import type { Mail } from "../platform/settings/settings.ts";
import { refuseProduction } from "./refuse-production.ts";

/**
 * An instance on an empty database of its own, in memory, whatever `DATABASE_URL` and `SMTP_URL` say.
 *
 * @example
 * const ft = createTestInstance({ model });
 */
export function createTestInstance<Names extends Vocabulary = Vocabulary>(
  options: Omit<FlametrenchOptions<Names>, "database" | "mail"> = {},
): Flametrench<Names> & { mails: Mail[] } {
  refuseProduction();
  const mails: Mail[] = [];
  const send = async (mail: Mail): Promise<void> => void mails.push(mail);
  const ft = createFlametrench<Names>({
    baseUrl: "http://localhost",
    ...options,
    database: "memory://",
    mail: { send },
  });
  return Object.assign(ft, { mails });
}
