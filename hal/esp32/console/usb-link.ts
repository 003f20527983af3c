import type { Clock, Timer } from "../../clock.js";

/** The chip's USB serial port, which moves one packet at a time. */
export interface UsbPackets {
  /** Fills `target` from the packet that has come, if one has. The next cannot come until then. */
  read(target: Uint8Array, length: number): number;
  /** Sends up to a packet, unless the host has yet to collect the last. Returns how many bytes. */
  write(source: Uint8Array, length: number): number;
}

export interface UsbLinkEvents {
  onReadable(waiting: number): void;
  onWritable(): void;
}

const PACKET = 64;
/** Enough to keep the greeting for a host that opens the port later. */
const BACKLOG = 512;
/** A host that collects nothing for this long is not listening. */
const HOST_PATIENCE_MS = 250;
/** Input that nothing reads is let in after this long, to overflow, so that a ^C behind it is seen. */
const LONGEST_HOLD_MS = 5000;

/** A byte stream over USB packets. A host that listens loses nothing, and one that does not holds nothing up. */
export class UsbLink {
  /** Bytes that found the backlog full, with no host listening. */
  unheard = 0;
  private readonly inbox = new Uint8Array(PACKET);
  private waiting = 0;
  private readonly backlog = new Uint8Array(BACKLOG);
  private queued = 0;
  private hostListens = true;
  private paused = false;
  private patience: Timer | undefined;
  private hold: Timer | undefined;
  private nextPacket: Timer | undefined;

  constructor(
    private readonly packets: UsbPackets,
    private readonly clock: Clock,
    private readonly events: UsbLinkEvents,
  ) {}

  /** How many bytes `write` should be given at most. */
  get room(): number {
    return this.hostListens ? BACKLOG - this.queued : Infinity;
  }

  get unsent(): number {
    return this.hostListens ? this.queued : 0;
  }

  /** A packet has come, or the host has collected one. */
  onReady(): void {
    this.receive();
    if (this.transmit()) this.events.onWritable();
  }

  read(target: Uint8Array): number {
    const count = Math.min(this.waiting, target.length);
    if (count === 0) return 0;
    target.set(this.inbox.subarray(0, count));
    this.inbox.copyWithin(0, count);
    this.waiting -= count;
    this.receiveSoon();
    return count;
  }

  throttle(held: boolean): void {
    this.hold?.cancel();
    this.hold = held ? this.clock.after(LONGEST_HOLD_MS, () => this.throttle(false)) : undefined;
    if (!held) this.receiveSoon();
  }

  write(source: Uint8Array, start: number, end: number): void {
    const kept = Math.min(end - start, BACKLOG - this.queued);
    this.backlog.set(source.subarray(start, start + kept), this.queued);
    this.queued += kept;
    this.unheard += end - start - kept;
    this.transmit();
  }

  pause(paused: boolean): void {
    this.paused = paused;
    this.transmit();
  }

  /** Returns how many bytes. */
  discardOutput(): number {
    const { queued } = this;
    this.queued = 0;
    return queued;
  }

  close(): void {
    for (const timer of [this.patience, this.hold, this.nextPacket]) timer?.cancel();
  }

  private receive(): void {
    if (this.waiting > 0 || this.hold) return;
    this.waiting = this.packets.read(this.inbox, PACKET);
    if (this.waiting > 0) this.events.onReadable(this.waiting);
  }

  /** One packet a turn, so that the tty can throttle a paste in time. */
  private receiveSoon(): void {
    this.nextPacket ??= this.clock.after(0, () => {
      this.nextPacket = undefined;
      this.receive();
    });
  }

  /** Returns whether anything went. */
  private transmit(): boolean {
    const maySend = this.queued > 0 && !this.paused;
    const count = maySend ? this.packets.write(this.backlog, this.queued) : 0;
    this.backlog.copyWithin(0, count, this.queued);
    this.queued -= count;
    this.hostListens ||= count > 0;
    if (count > 0 || !maySend) {
      this.patience?.cancel();
      this.patience = undefined;
    }
    if (maySend && this.queued > 0 && this.hostListens) {
      this.patience ??= this.clock.after(HOST_PATIENCE_MS, () => this.giveUpOnHost());
    }
    return count > 0;
  }

  private giveUpOnHost(): void {
    this.patience = undefined;
    // It may be JavaScript that was away, and not the host.
    this.hostListens = false;
    this.transmit();
    this.events.onWritable();
  }
}
