// The whole adapter on the virtual clock. In a string here, each character is one byte.
import { createCipheriv } from "node:crypto";
import library from "libsodium-wrappers-sumo";
import { FarEnd, SimUart, VirtualClock } from "xstty/sim";
import { Adapter } from "../../firmware/adapter/adapter.js";
import { decodeText } from "../../firmware/base/text.js";
import { portableByteRuns } from "../../hal/byte-runs.js";
import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { LoopbackPlug } from "../../host-sim/hal/loopback-plug.js";
import { nodeSodium } from "../../host-sim/hal/node-sodium.js";
import { simBoard } from "../../host-sim/hal/sim-board.js";
import { SimSlots } from "../../host-sim/hal/sim-slots.js";
import { MemoryNetwork } from "./memory-network.js";

await library.ready;
export const sodium = nodeSodium({ library, createCipheriv });

export const bytes = (...values) => toLatin1(values);
export const ALL_BYTES = bytes(...Array(256).keys());
/** Printable text in which a gap or a repeat shows. */
export const counting = (length) =>
  Array.from({ length: length / 5 + 1 }, (_, at) => String(at).padStart(5))
    .join("")
    .slice(0, length);

export const escaped = (data) => data.replaceAll("\xff", "\xff\xff");
export const [WILL, WONT, DO, DONT] = [251, 252, 253, 254].map(
  (verb) => (option) => bytes(255, verb, option),
);
export const sub = (...values) => `\xff\xfa${escaped(bytes(...values))}\xff\xf0`;
export const comPort = (...values) => sub(44, ...values);

export class PowerCut extends Error {}

export class MemoryStore {
  /** The steps until the power goes. Erasing a key is one, and so is each character. */
  power = Infinity;
  /** How many characters fit. */
  capacity = Infinity;
  onWrite;

  constructor(texts = {}) {
    this.texts = { ...texts };
  }

  read(key) {
    return this.texts[key];
  }

  async write(key, text) {
    await this.remove(key);
    this.onWrite?.();
    if (Object.values(this.texts).join("").length + text.length > this.capacity)
      throw new Error("the store is full");
    if (this.power-- <= 0) throw new PowerCut();
    this.texts[key] = text.slice(0, this.power);
    if ((this.power -= text.length) < 0) throw new PowerCut();
  }

  async remove(key) {
    if (this.power-- <= 0) throw new PowerCut();
    delete this.texts[key];
  }
}

/** The test plays the access point, through `listener`. */
class ManualWifi {
  joins = [];
  listener;
  announced;

  inRange = [];

  join(request, listener) {
    this.joins.push([request.ssid, request.password].map(decodeText));
    this.request = request;
    this.isJoining = true;
    const ending = (name) => (address) => ((this.isJoining = false), listener[name](address));
    this.listener = { onUp: ending("onUp"), onDown: ending("onDown") };
  }

  async scan() {
    if (this.isJoining) throw new Error("scan failed");
    return this.inRange;
  }

  leave() {
    this.listener = undefined;
    this.isJoining = false;
  }

  announce(hostName, services) {
    if (this.mdnsFailure) throw new Error(this.mdnsFailure);
    this.announced = { hostName, services };
    return {
      hostName: () => this.renamedTo ?? hostName,
      close: () => (this.announced = undefined),
    };
  }
}

/** A chip's memory of its restarts, which outlasts each adapter that is booted on it. */
export class MemoryRestarts {
  last = { kind: "power-on", detail: "" };
  count = 0;
  requests = 0;
  readCount = () => this.count;
  writeCount = (count) => void (this.count = count);
  catchRejections = (handler) => void (this.onRejection = handler);
  restart = () => void this.requests++;
}

/** Boots simulated OTA slots, whose contents are kept in `store.slots`. */
export function bootSlots(store) {
  store.slots ??= ["", ""];
  const append = async (slot, bytes) =>
    void (store.slots[slot] = bytes ? store.slots[slot] + toLatin1(bytes) : "");
  const slots = new SimSlots(store, { append });
  slots.boot();
  return slots;
}

/** `plug` lists the cut wires of a loopback plug. The wires take no time unless they are `timed`. */
export async function bootAdapter(settings = {}, options = {}) {
  const { timed = false, farEnd = {}, plug, store = new MemoryStore(), networkFailure } = options;
  const { restarts = new MemoryRestarts(), commands = [], extraKeys } = options;
  const clock = new VirtualClock();
  const port = new SimUart({ clock, instant: !timed });
  const usbPort = new SimUart({ clock, instant: true });
  const far = plug ? new LoopbackPlug(port) : new FarEnd(port, farEnd);
  for (const wire of plug ?? []) far.cut(wire);
  const usb = new FarEnd(usbPort);
  const network = Object.assign(new MemoryNetwork(clock), { failure: networkFailure });
  const rig = { clock, port, far, usb, network, store, wifi: new ManualWifi(), restarts };
  const slots = bootSlots(store);
  const board = simBoard({
    slots,
    chip: options.chip,
    clock,
    runs: portableByteRuns,
    store,
    network,
    memory: () => ({ heap: 1234 }),
    restarts,
    openSodium: () => sodium,
    line: port,
    console: usbPort,
  });
  const adapter = new Adapter(
    { ...board, wifi: rig.wifi },
    { overrides: settings, loadCommands: () => commands, extraKeys },
  );
  await clock.advance(timed ? 200 : 0);

  const typeOn =
    (end) =>
    async (text, ms = 0) => {
      end.send(text);
      await clock.advance(ms);
      return end.take();
    };
  return Object.assign(rig, {
    adapter,
    greeting: usb.take(),
    wait: (ms = 0) => clock.advance(ms),
    /** These two return what the terminal then shows. */
    onLine: typeOn(far),
    onConsole: typeOn(usb),
    /** What a command on the console prints, with plain newlines. */
    async run(command, ms = 0) {
      const shown = await typeOn(usb)(`${command}\r`, ms);
      return shown
        .slice(shown.indexOf("\n") + 1)
        .replaceAll("\r\n", "\n")
        .replace(/xstty\$ $/, "");
    },
  });
}

const PORTS = { tcp: 4000, watch: 4001, modbus: 502, rfc2217: 2217 };

export async function bootServer(settings = {}, options = {}) {
  const rig = await bootAdapter(
    { role: "server", tcp: "4000", rfc2217: "2217", ...settings },
    options,
  );
  async function connect(protocol = "tcp", address = "192.168.1.2") {
    const peer = rig.network.dial(PORTS[protocol], address);
    await rig.wait();
    return peer;
  }
  return Object.assign(rig, {
    server: rig.adapter.line.server,
    connect,
    /** A client that has agreed to BINARY and RFC 2217. */
    async negotiated() {
      const peer = await connect("rfc2217");
      await peer.ask(DO(0) + WILL(0) + DO(1) + DO(3) + WILL(44));
      return peer;
    },
    /** Bytes from the line that a counter says were lost. */
    lostInput() {
      const { overruns, inputDropped, inputFlushed } = rig.adapter.line.tty.stats();
      const { unclaimed, abandoned } = rig.adapter.line.server.counters;
      return overruns + inputDropped + inputFlushed + unclaimed + abandoned;
    },
    lostOutput: () =>
      rig.adapter.line.tty.stats().outputFlushed + rig.adapter.line.server.counters.unread,
  });
}
