// The version exchange, which precedes all packets: RFC 4253, section 4.2.
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { decodeText } from "../base/text.js";
import { ConnectionClosed } from "../net/connection.js";
import type { Side } from "./algorithms.js";
import { SshError } from "./message.js";
import { NOT_YET, CALL_AGAIN, type PacketReader } from "./packets.js";

const LONGEST_LINE = 255;
/** A server may send this many bytes before its version line. A client may send none. */
const LONGEST_PREAMBLE = 65_536;

export class Greeting {
  private bytesLeft: number;
  private lastLine = "";

  constructor(
    private readonly reader: PacketReader,
    private readonly peer: Side,
  ) {
    this.bytesLeft = peer === "server" ? LONGEST_PREAMBLE : LONGEST_LINE;
  }

  /** Reads one byte. Returns the peer's version line once it is complete, or a PacketReader status. */
  next(): Uint8Array | typeof NOT_YET | typeof CALL_AGAIN {
    const line = this.nextLine();
    if (line === NOT_YET) return line;
    this.bytesLeft--;
    if (line !== CALL_AGAIN) {
      const text = decodeText(line);
      if (/^SSH-(2\.0|1\.99)-/.test(text)) return line;
      if (this.peer === "client" || text.startsWith("SSH-")) this.bytesLeft = 0;
      this.lastLine = text.trim() || this.lastLine;
    }
    if (this.bytesLeft === 0) throw new SshError("the other side does not speak SSH 2");
    return CALL_AGAIN;
  }

  private nextLine(): Uint8Array | typeof NOT_YET | typeof CALL_AGAIN {
    try {
      return this.reader.nextLine(LONGEST_LINE);
    } catch (error) {
      const said = decodeText(this.reader.unfinishedLine()).trim() || this.lastLine;
      if (said === "" || this.peer === "client") throw error;
      throw new ConnectionClosed(`${messageOf(error)}, after saying: ${visible(said, 140)}`);
    }
  }
}
