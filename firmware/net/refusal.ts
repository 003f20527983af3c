import { encodeText } from "../base/text.js";

/** The one line that a client gets in place of service. */
export function refusalLine(reason: string): Uint8Array {
  return encodeText(`xstty: ${reason}\r\n`);
}
