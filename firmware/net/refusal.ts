import type { Socket } from "../../hal/network.js";
import { joinBytes } from "../base/bytes.js";
import { encodeText } from "../base/text.js";

/** The one line that a client gets in place of service. */
export function refusalLine(reason: string): Uint8Array {
  return encodeText(`xstty: ${reason}\r\n`);
}

/** Sends the refusal line and `rest`, then closes. The socket must be new, so that one write takes all. */
export function refuseSocket(socket: Socket, reason: string, rest: ArrayLike<number> = []): void {
  const bytes = joinBytes([refusalLine(reason), rest]);
  socket.write(bytes, 0, bytes.length);
  socket.close();
}
