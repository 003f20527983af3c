// The suite's end of the console or of the line. In a string here, each character is one byte.
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { SerialDevice } from "../../host-sim/devices/serial-device.js";
import { Transcript } from "./transcript.js";

export const USUAL_BAUD = 115200;
const RETRY_MS = 100;
const format = (baud) => ({ baud, dataBits: 8, parity: "none", stopBits: 1 });

async function openSocket(host, port, onData) {
  const socket = connect({ host, port, noDelay: true });
  await once(socket, "connect");
  socket.on("data", onData).on("error", () => undefined);
  return {
    write: (bytes) => new Promise((resolve) => socket.write(bytes, resolve)),
    // Whatever is behind a socket follows the adapter's speed.
    setBaud: async () => undefined,
    close: () => socket.destroy(),
    lost: new Promise((resolve) => socket.on("close", resolve)),
  };
}

async function openDevice(path, onData) {
  const device = await SerialDevice.open(path, format(USUAL_BAUD), "the board suite");
  async function read() {
    for (;;) onData(await device.read());
  }
  return {
    write: (bytes) => device.write(bytes),
    setBaud: (baud) => device.setFormat(format(baud)),
    close: () => device.close(),
    lost: read().catch(() => undefined),
  };
}

/** A serial device, or a socket given as HOST:PORT. Reconnects automatically, as after a power cut. */
export class Cable extends Transcript {
  isClosed = false;

  constructor(name, where) {
    super(name);
    this.where = where;
  }

  async open() {
    this.link = await this.#dial().catch((error) => {
      throw new Error(`${this.name}, ${this.where}, cannot be opened: ${error.message}`);
    });
    void this.#keepOpen();
  }

  async write(text) {
    await this.link?.write(Buffer.from(text, "latin1")).catch(() => undefined);
  }

  setBaud(baud) {
    return this.link?.setBaud(baud);
  }

  close() {
    this.isClosed = true;
    return this.link?.close();
  }

  #dial() {
    const [, host, port] = /^([^/\\]+):(\d+)$/.exec(this.where) ?? [];
    const onData = (bytes) => this.add(bytes.toString("latin1"));
    return host ? openSocket(host, Number(port), onData) : openDevice(this.where, onData);
  }

  async #keepOpen() {
    while (!this.isClosed) {
      await this.link?.lost;
      await this.link?.close();
      this.link = undefined;
      await delay(RETRY_MS);
      if (!this.isClosed) this.link = await this.#dial().catch(() => undefined);
    }
  }
}
