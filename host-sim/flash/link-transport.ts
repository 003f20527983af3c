import { Transport } from "esptool-js";
import type { Link } from "./link.js";

/** Adapts esptool-js's SLIP transport, written for Web Serial, to a link that is already open. */
export class LinkTransport extends Transport {
  isDisconnected = false;
  private readonly gone: Promise<never>;

  constructor(readonly link: Link) {
    let onGone: (error: unknown) => void;
    const readable = new ReadableStream<Uint8Array>({
      pull: (stream) => link.read().then((bytes) => stream.enqueue(bytes), onGone),
    });
    super({ readable, getInfo: () => ({}) });
    this.gone = new Promise((_, reject) => {
      onGone = reject;
    });
    this.gone.catch(() => {
      this.isDisconnected = true;
    });
    void super.readLoop();
  }

  /** Fails at once on a disconnect. Otherwise every retry would wait for its full timeout. */
  override read(timeoutMs: number): Promise<Uint8Array> {
    return Promise.race([this.gone, super.read(timeoutMs)]);
  }

  override write(packet: Uint8Array): Promise<void> {
    return Promise.race([this.gone, this.link.write(this.slipWriter(packet))]);
  }

  override async connect(): Promise<void> {}
  override async disconnect(): Promise<void> {}
  override async readLoop(): Promise<void> {}
  /** The base class prints even with tracing off. */
  override trace(): void {}
}
