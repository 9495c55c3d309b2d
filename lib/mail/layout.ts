import { html } from "hono/html";
import type { Translate } from "../platform/wording/strings.ts";
import type { Message } from "./send-mail.ts";

interface Letter {
  /** A language tag. */
  language: string;
  to: string;
  subject: string;
  heading: string;
  lead: string;
  code?: string;
  /** `prompt` leads to the link in the plain text. */
  action: { label: string; prompt: string; link: string };
  smallPrint: string;
}

/** A name with line breaks could pose as a paragraph of ours. */
export const oneLine = (name: string | null): string => name?.replace(/[\s\p{Cc}]+/gu, " ").trim() ?? "";

/** A catalogue names its language by replacing the text "en". */
export function languageOf(t: Translate): string {
  try {
    return new Intl.Locale(t("en")).toString();
  } catch {
    return "en";
  }
}

export function layOut({ language, to, subject, heading, lead, code, action, smallPrint }: Letter): Message {
  return {
    to,
    subject: oneLine(subject),
    text: `${[lead, code, `${action.prompt}\n${action.link}`, smallPrint].filter(Boolean).join("\n\n")}\n`,
    html: String(html`<!doctype html>
<html lang="${language}">
<body style="margin:0;padding:32px 16px;background:#f7f7f8;color:#1b1b1f;font:15px/1.5 system-ui,sans-serif">
<div style="max-width:440px;margin:auto;padding:32px;background:#fff;border:1px solid #e4e4e8;border-radius:12px">
<h1 style="margin:0 0 12px;font-size:20px">${heading}</h1>
<p style="margin:0 0 24px">${lead}</p>
${code && html`<p style="margin:0 0 24px;font:600 30px/1 ui-monospace,monospace;letter-spacing:6px">${code}</p>`}
<a href="${action.link}" style="display:inline-block;padding:10px 18px;background:#c2410c;color:#fff;border-radius:8px;font-weight:600;text-decoration:none">${action.label}</a>
<p style="margin:24px 0 0;color:#5f5f6b;font-size:13px">${smallPrint}</p>
</div>
</body>
</html>`),
  };
}
