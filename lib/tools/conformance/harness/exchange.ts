interface Sent {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string | undefined;
}

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** Undefined where the text is empty or no JSON. */
  json: unknown;
}

export interface Exchange {
  sent: Sent;
  answer?: Answer;
}

export class NoAnswer extends Error {}

export function parseJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? "");
  } catch {
    return undefined;
  }
}

/** The time limit covers the body too. A redirect is an answer: following it would take the token elsewhere. */
export async function fetchAnswer({ url, method, headers, body }: Sent, timeoutSeconds: number): Promise<Answer> {
  const signal = AbortSignal.timeout(Math.ceil(timeoutSeconds * 1000));
  try {
    const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, json: parseJson(text) };
  } catch (error) {
    if (signal.aborted) throw new NoAnswer(`no answer within ${timeoutSeconds} s`);
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new NoAnswer(code ?? message);
  }
}
