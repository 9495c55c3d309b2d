import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { limits } from "../../input/limits.ts";
import { wireFieldError } from "../../input/parse-input.ts";

/** Stops reading at the limit, whatever `Content-Length` claimed. */
export async function readBody(request: Request): Promise<string> {
  const tooLarge = (): FlametrenchError =>
    new FlametrenchError("payload_too_large", "A request's body is at most 1 MiB.");
  if (Number(request.headers.get("content-length")) > limits.bodyBytes) throw tooLarge();
  const reader = request.body?.getReader();
  if (!reader) return "";

  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    size += read.value.byteLength;
    if (size > limits.bodyBytes) throw tooLarge();
    chunks.push(read.value);
  }
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks));
  } catch {
    throw wireFieldError([], "is not valid UTF-8");
  }
}
