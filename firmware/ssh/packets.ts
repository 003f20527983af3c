// The binary packets of RFC 4253, section 6. Each direction has one buffer, whatever the peer sends.
import { END_OF_STREAM } from "../../hal/network.js";
import type { Sodium } from "../../hal/sodium.js";
import { CR, NL } from "../base/ascii.js";
import { ConnectionClosed, type Connection } from "../net/connection.js";
import { LENGTH_BYTES, NO_CIPHER, putUint32, type Cipher } from "./ciphers.js";
import { MAC_ERROR } from "./codes.js";
import { Message, Reader, SshError } from "./message.js";

/** Fits any KEXINIT. A longer packet is authenticated in pieces, and only TRUNCATED_BYTES bytes are kept. */
const LONGEST_HELD = 4096;
const TRUNCATED_BYTES = LONGEST_HELD / 2;
/** As in OpenSSH. */
const LONGEST_INCOMING = 256 * 1024;
export const LONGEST_PAYLOAD = 1280;
const LEAST_PADDING = 4;
const LARGEST_BLOCK = 16;
const LONGEST_TAG = 32;
const PAYLOAD_AT = LENGTH_BYTES + 1;
/** The most that a packet adds to its payload. */
export const OVERHEAD = PAYLOAD_AT + LEAST_PADDING + LARGEST_BLOCK - 1 + LONGEST_TAG;

/** An unencrypted packet, for use before key exchange, when its padding need not be random. */
export function plainPacket(payload: Uint8Array): Uint8Array {
  const { blockBytes } = NO_CIPHER;
  const length = Math.ceil((PAYLOAD_AT + payload.length + LEAST_PADDING) / blockBytes) * blockBytes;
  const packet = new Uint8Array(length);
  putUint32(packet, 0, length - LENGTH_BYTES);
  packet[LENGTH_BYTES] = length - PAYLOAD_AT - payload.length;
  packet.set(payload, PAYLOAD_AT);
  return packet;
}

/** The cipher and counters of one direction. */
abstract class PacketStream {
  sequence = 0;
  /** Bytes since the last key exchange. Rekeying comes long before the sequence number could repeat. */
  traffic = 0;
  protected cipher = NO_CIPHER;

  constructor(protected readonly connection: Connection) {}

  /** Under strict key exchange, new keys reset the sequence number. */
  useCipher(cipher: Cipher, isStrict: boolean): void {
    this.wipe();
    this.cipher = cipher;
    this.traffic = 0;
    if (isStrict) this.sequence = 0;
  }

  wipe(): void {
    this.cipher.wipe();
  }

  protected count(length: number): void {
    this.sequence = (this.sequence + 1) >>> 0;
    this.traffic += length;
  }

  /** How many bytes a packet of this length has beyond a whole number of blocks. */
  protected excess(length: number): number {
    const { alignsLength, blockBytes } = this.cipher;
    return (alignsLength ? length + LENGTH_BYTES : length) % blockBytes;
  }
}

export class PacketWriter extends PacketStream {
  constructor(
    connection: Connection,
    private readonly sodium: Sodium,
  ) {
    super(connection);
  }

  /** The payload is `head`, and then a range of `body`. Throws if the outbox has no room. */
  send(head: Uint8Array, body = head, start = 0, end = 0): void {
    const { cipher, connection } = this;
    const { outbox, pending: at } = connection;
    const { runs } = connection.parts;
    const size = head.length + end - start;
    if (size + OVERHEAD > connection.room) throw new SshError("there is too much to send");
    const excess = this.excess(1 + size + LEAST_PADDING);
    const padding = LEAST_PADDING + (excess === 0 ? 0 : cipher.blockBytes - excess);
    const length = PAYLOAD_AT + size + padding;
    putUint32(outbox, at, length - LENGTH_BYTES);
    outbox[at + LENGTH_BYTES] = padding;
    runs.copy(head, 0, head.length, outbox, at + PAYLOAD_AT);
    runs.copy(body, start, end, outbox, at + PAYLOAD_AT + head.length);
    this.sodium.random(outbox, at + length - padding, at + length);
    cipher.seal(outbox, at, at + length, this.sequence);
    this.count(length);
    connection.commit(length + cipher.tagBytes);
    connection.flush();
  }
}

export const NOT_YET = "not yet";
export const CALL_AGAIN = "some more";

export class PacketReader extends PacketStream {
  private bytes = new Uint8Array(LARGEST_BLOCK + LONGEST_HELD + LONGEST_TAG);
  /** The buffer holds `filled` bytes, of which the cipher has processed `opened` (zero between packets). */
  private filled = 0;
  private opened = 0;
  private length = 0;
  /** Bytes of the packet that the cipher has yet to process. */
  private remaining = 0;

  /**
   * Reads at most one buffer. NOT_YET means that the socket would block, and CALL_AGAIN that the caller
   * should call again. No byte of a packet is returned before its tag has been verified.
   */
  next(): Message | typeof NOT_YET | typeof CALL_AGAIN {
    const { cipher, bytes } = this;
    if (this.opened === 0 && !this.openHead()) return NOT_YET;
    const keptEnd = cipher.headBytes + TRUNCATED_BYTES;
    const end = Math.min(this.opened + this.remaining, cipher.headBytes + LONGEST_HELD);
    const isLast = end - this.opened === this.remaining;
    if (!this.fill(isLast ? end + cipher.tagBytes : end)) return NOT_YET;
    cipher.takePiece(bytes, this.opened, end);
    this.remaining -= end - this.opened;
    this.opened = isLast ? 0 : keptEnd;
    this.filled = this.opened;
    if (!isLast) return CALL_AGAIN;

    const { length } = this;
    const isPartial = end !== LENGTH_BYTES + length;
    if (!cipher.finishOpening(bytes, end, isPartial ? keptEnd : end))
      throw new SshError("a packet has been changed on its way", MAC_ERROR);
    const padding = bytes[LENGTH_BYTES];
    if (padding < LEAST_PADDING || padding > length - 2)
      throw new SshError("a packet's padding is wrong");
    this.count(LENGTH_BYTES + length);
    return new Message(bytes.subarray(PAYLOAD_AT, isPartial ? keptEnd : end - padding), isPartial);
  }

  /** Reads one byte of a greeting line. Returns the complete line, without its end and cut to `longest`. */
  nextLine(longest: number): Uint8Array | typeof NOT_YET | typeof CALL_AGAIN {
    const { bytes } = this;
    const at = Math.min(this.filled, longest);
    this.filled = at;
    if (!this.fill(at + 1)) return NOT_YET;
    if (bytes[at] !== NL) return CALL_AGAIN;
    this.filled = 0;
    return bytes.slice(0, bytes[at - 1] === CR ? at - 1 : at);
  }

  /** The bytes received so far of an unterminated line. */
  unfinishedLine(): Uint8Array {
    return this.bytes.slice(0, this.filled);
  }

  /** Frees the buffer, since a session can outlive the connection and keep this reader alive. */
  close(): void {
    this.wipe();
    this.bytes.fill(0);
    this.bytes = new Uint8Array(0);
  }

  private openHead(): boolean {
    const { cipher, bytes } = this;
    if (!this.fill(cipher.headBytes)) return false;
    cipher.openHead(bytes, this.sequence);
    const length = new Reader(bytes).uint32();
    const longest = cipher === NO_CIPHER ? LONGEST_HELD : LONGEST_INCOMING;
    if (length < 8 || length > longest || this.excess(length) !== 0)
      throw new SshError(`a packet is damaged, or longer than ${longest} bytes`);
    this.length = length;
    this.opened = cipher.headBytes;
    this.remaining = LENGTH_BYTES + length - cipher.headBytes;
    return true;
  }

  /** Returns whether the buffer is now full up to `end`. */
  private fill(end: number): boolean {
    const { connection } = this;
    while (this.filled < end) {
      const count = connection.readNow(this.bytes.subarray(this.filled, end));
      if (count === END_OF_STREAM)
        throw new ConnectionClosed(connection.reason || "the other side closed the connection");
      if (count === 0) return false;
      this.filled += count;
    }
    return true;
  }
}
