// One connection from a Modbus TCP master: Modbus Messaging on TCP/IP 1.0b, section 3.1.3.
import { END_OF_STREAM, type Socket } from "../../hal/network.js";
import type { Lease } from "../budget/budget.js";
import { Connection, type ConnectionParts } from "../net/connection.js";
import { CRC_BYTES, LONGEST_FRAME } from "./rtu.js";

/** The MBAP header's transaction, protocol and length. Its unit identifier is kept with the body. */
const HEADER_BYTES = 6;
const LONGEST_BODY = LONGEST_FRAME - CRC_BYTES;

export interface MasterOwner {
  onRequest(master: Master): void;
  onGone(master: Master, isMalformed: boolean): void;
}

/** Reads one request at a time. The next stays in the socket until this one's answer has gone out. */
export class Master {
  /** A unit, a function and its data. */
  request: Uint8Array | undefined;
  activeAt: number;
  readonly address: string;
  private readonly connection: Connection;
  private readonly bytes = new Uint8Array(HEADER_BYTES + LONGEST_BODY);
  private filled = 0;

  constructor(
    socket: Socket,
    lease: Lease,
    parts: ConnectionParts,
    private readonly owner: MasterOwner,
  ) {
    this.connection = new Connection(socket, parts);
    this.connection.hold(lease);
    this.connection.reserve(this.bytes.length);
    this.connection.observe(this);
    this.address = socket.remoteAddress;
    this.activeAt = parts.clock.now();
  }

  /** A master that has reset would never learn what became of a request, so none is sent for it. */
  get hasReset(): boolean {
    return this.connection.life === "lost";
  }

  /** Ends the request, with no `body` if it was a broadcast. */
  answer(body: Uint8Array | undefined): void {
    const { connection, bytes } = this;
    if (body) {
      bytes[HEADER_BYTES - 1] = body.length;
      bytes.set(body, HEADER_BYTES);
      connection.send(bytes.subarray(0, HEADER_BYTES + body.length));
    }
    this.request = undefined;
    this.filled = 0;
    this.activeAt = connection.parts.clock.now();
    this.onChange();
  }

  close(isMalformed = false): void {
    const { connection } = this;
    if (connection.life === "gone") return;
    connection.parts.losses.leaveUnread(this.filled);
    connection.close("");
    this.owner.onGone(this, isMalformed);
  }

  onChange(): void {
    const { connection, bytes } = this;
    if (this.hasReset && !this.request) this.close();
    if (connection.life !== "open" || this.request || connection.pending > 0) return;
    if (!this.fill(HEADER_BYTES)) return;
    const length = (bytes[4] << 8) | bytes[5];
    if (bytes[2] !== 0 || bytes[3] !== 0 || length < 2 || length > LONGEST_BODY)
      return this.close(true);
    if (!this.fill(HEADER_BYTES + length)) return;
    this.request = bytes.subarray(HEADER_BYTES, this.filled);
    this.activeAt = connection.parts.clock.now();
    this.owner.onRequest(this);
  }

  private fill(end: number): boolean {
    while (this.filled < end) {
      const count = this.connection.readNow(this.bytes.subarray(this.filled, end));
      if (count === END_OF_STREAM) this.close();
      if (count <= 0) return false;
      this.filled += count;
    }
    return true;
  }
}
