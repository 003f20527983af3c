// The binary packets of RFC 4253, section 6, under chacha20-poly1305@openssh.com.
import { KEY_BYTES, TAG_BYTES, type Sodium } from "../../hal/sodium.js";
import { CR, NL } from "../base/ascii.js";
import { ConnectionClosed, type Connection } from "../net/connection.js";
import { MAC_ERROR } from "./codes.js";
import { Reader, SshError } from "./message.js";

/** Far below the 35,000 that the RFC asks for, but enough for any greeting. A channel asks for less. */
const LONGEST_INCOMING = 4096;
const USUAL_INCOMING = 1088;
export const LONGEST_PAYLOAD = 1280;
const LENGTH_BYTES = 4;
const BLOCK = 8;
const LEAST_PADDING = 4;
/** The most that a packet adds to its payload. */
export const OVERHEAD = LENGTH_BYTES + 1 + LEAST_PADDING + BLOCK - 1 + TAG_BYTES;

/** The keys and the sequence number of one direction. */
class Cipher {
  private readonly mainKey: Uint8Array;
  private readonly lengthKey: Uint8Array;
  private readonly nonce = new Uint8Array(8);
  private readonly nonceView = new DataView(this.nonce.buffer);
  private readonly tagKey = new Uint8Array(KEY_BYTES);

  constructor(
    private readonly sodium: Sodium,
    keys: Uint8Array,
  ) {
    this.mainKey = keys.subarray(0, KEY_BYTES);
    this.lengthKey = keys.subarray(KEY_BYTES);
  }

  begin(sequence: number): void {
    this.nonceView.setUint32(4, sequence);
    this.sodium.chacha20(this.tagKey.fill(0), 0, KEY_BYTES, this.mainKey, this.nonce, 0);
  }

  cryptLength(bytes: Uint8Array): void {
    this.sodium.chacha20(bytes, 0, LENGTH_BYTES, this.lengthKey, this.nonce, 0);
  }

  seal(packet: Uint8Array, end: number): void {
    this.cryptLength(packet);
    this.sodium.chacha20(packet, LENGTH_BYTES, end, this.mainKey, this.nonce, 1);
    this.sodium.appendTag(packet, end, this.tagKey);
  }

  open(packet: Uint8Array, end: number): void {
    if (!this.sodium.hasTag(packet, end, this.tagKey))
      throw new SshError("a packet has been changed on its way", MAC_ERROR);
    this.sodium.chacha20(packet, LENGTH_BYTES, end, this.mainKey, this.nonce, 1);
  }
}

/** One direction. Under strict key exchange, new keys start the count of packets again. */
abstract class PacketStream {
  /** Since the last keys. A rekey comes long before the sequence number could wrap. */
  sequence = 0;
  bytes = 0;
  protected cipher: Cipher | undefined;

  constructor(
    protected readonly connection: Connection,
    protected readonly sodium: Sodium,
  ) {}

  useKeys(keys: Uint8Array): void {
    this.cipher = new Cipher(this.sodium, keys);
    this.sequence = 0;
    this.bytes = 0;
  }

  /** How much of a packet must be whole blocks. An encrypted length is not part of it. */
  protected alignedSize(length: number): number {
    return this.cipher ? length : length + LENGTH_BYTES;
  }
}

export class PacketWriter extends PacketStream {
  private readonly packet = new Uint8Array(LONGEST_PAYLOAD + OVERHEAD);
  private readonly view = new DataView(this.packet.buffer);

  /** The payload is `head`, and then a range of `body`. */
  send(head: Uint8Array, body = head, start = 0, end = 0): void {
    const { packet, cipher, connection } = this;
    const { runs } = connection.parts;
    const size = head.length + end - start;
    if (size > LONGEST_PAYLOAD || size + OVERHEAD > connection.room)
      return connection.close("too much to send");
    const padding = LEAST_PADDING + (-this.alignedSize(1 + size + LEAST_PADDING) & (BLOCK - 1));
    const last = LENGTH_BYTES + 1 + size + padding;
    this.view.setUint32(0, last - LENGTH_BYTES);
    packet[LENGTH_BYTES] = padding;
    packet.set(head, LENGTH_BYTES + 1);
    runs.copy(body, start, end, packet, LENGTH_BYTES + 1 + head.length);
    this.sodium.random(packet, last - padding, last);
    cipher?.begin(this.sequence);
    cipher?.seal(packet, last);
    this.sequence++;
    this.bytes += connection.putRun(packet, 0, cipher ? last + TAG_BYTES : last);
    connection.flush();
  }
}

export class PacketReader extends PacketStream {
  /** Holds any packet of data. A longer one gets a buffer of its own. */
  private readonly usual = new Uint8Array(USUAL_INCOMING);

  /** The next payload, which is good until the next call. */
  async receive(): Promise<Uint8Array> {
    const { usual, cipher } = this;
    await this.fill(usual, 0, LENGTH_BYTES);
    const lengthBytes = usual.slice(0, LENGTH_BYTES);
    cipher?.begin(this.sequence);
    cipher?.cryptLength(lengthBytes);
    const length = new Reader(lengthBytes).uint32();
    if (length < BLOCK || length > LONGEST_INCOMING || this.alignedSize(length) % BLOCK !== 0) {
      throw new SshError(`a packet is damaged, or longer than ${LONGEST_INCOMING} bytes`);
    }
    const end = LENGTH_BYTES + length;
    const packet = end + TAG_BYTES <= usual.length ? usual : new Uint8Array(end + TAG_BYTES);
    if (packet !== usual) packet.set(usual.subarray(0, LENGTH_BYTES));
    await this.fill(packet, LENGTH_BYTES, cipher ? end + TAG_BYTES : end);
    cipher?.open(packet, end);
    const padding = packet[LENGTH_BYTES];
    if (padding < LEAST_PADDING || padding > length - 2)
      throw new SshError("a packet's padding is wrong");
    this.sequence++;
    this.bytes += end;
    return packet.subarray(LENGTH_BYTES + 1, end - padding);
  }

  /** One of the lines that come before any packet, without its end. */
  async receiveLine(longest: number): Promise<Uint8Array> {
    const line = this.usual;
    for (let at = 0; at < longest; at++) {
      await this.fill(line, at, at + 1);
      if (line[at] === NL) return line.slice(0, line[at - 1] === CR ? at - 1 : at);
    }
    throw new SshError("the other side does not speak SSH");
  }

  private async fill(packet: Uint8Array, start: number, end: number): Promise<void> {
    const { connection } = this;
    for (let at = start; at < end;) {
      const count = await connection.read(packet.subarray(at, end));
      if (count === 0)
        throw new ConnectionClosed(connection.reason || "the other side closed the connection");
      at += count;
    }
  }
}
