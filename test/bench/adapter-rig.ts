// The whole adapter on the benchmark's chip, with sockets that only copy.
import { Adapter } from "../../firmware/adapter/adapter.js";
import { CHANNEL_WINDOW_ADJUST } from "../../firmware/ssh/codes.js";
import { END_OF_STREAM } from "../../hal/network.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { simBoard } from "../../host-sim/hal/sim-board.js";
import { clock, CONSOLE, LINE, openUart, pass, run, takeFrom } from "./chip.js";
import { NO_CRYPTO, sshLogin, STORED_KEYS } from "./ssh-script.js";

/** WILL and DO for BINARY, and WILL for the COM port option. */
export const HELLO = Uint8Array.of(255, 251, 0, 255, 253, 0, 255, 251, 44);
/** Longer than the server's delay before a key exchange. */
const SSH_SPACING_MS = 300;
/** Allocated once at load, so that heap measurements exclude them. */
const KEPT = new Uint8Array(1 << 17);
export const MODBUS_REQUEST = Uint8Array.of(0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125);
export const NOTHING = new Uint8Array(0);

export class CopyingSocket {
  remoteAddress = "127.0.0.1";
  arriving = NOTHING;
  at = 0;
  length = 0;
  /** "open", "ended" (the peer has sent FIN) or "stalled" (writes accept nothing). */
  state = "open";

  listen(listener) {
    this.listener = listener;
  }
  read(target) {
    const { arriving, at } = this;
    if (at === arriving.length) return this.state === "ended" ? END_OF_STREAM : 0;
    this.at += runs.copy(arriving, at, Math.min(arriving.length, at + target.length), target, 0);
    return this.at - at;
  }
  write(source, start, end) {
    if (this.state === "stalled") return 0;
    if (this.length + end - start > KEPT.length) this.length = 0;
    this.length += runs.copy(source, start, end, KEPT, this.length);
    return end - start;
  }
  close() {
    this.listener = undefined;
  }

  receive(bytes, state = this.state) {
    this.arriving = bytes;
    this.at = 0;
    this.state = state;
    this.listener?.onReady();
  }
  take() {
    const { length } = this;
    this.length = 0;
    return KEPT.slice(0, length);
  }
}

/** Sends an SSH client's packets of data, each when the server's window has room for it. */
export function sendWithinWindow(socket, { stream, packetBytes, dataBytes }, window) {
  let room = window;
  const arrive = () => {
    const { at } = socket;
    socket.arriving = stream.subarray(0, Math.floor(room / dataBytes) * packetBytes);
    socket.at = at;
    socket.listener.onReady();
  };
  socket.write = (source, start, end) => {
    if (source[start + 5] === CHANNEL_WINDOW_ADJUST) {
      room += (source[start + 12] << 8) | source[start + 13];
      clock.after(0, arrive);
    }
    return end - start;
  };
  socket.at = 0;
  arrive();
}

class Network {
  accept = {};
  turnedAway = 0;

  async listen(port, onConnection) {
    this.accept[port] = onConnection;
    return this;
  }
  connect() {
    this.dialled = new CopyingSocket();
    return this.dialled;
  }
  close() {}
}

const yes = () => true;
const RESTARTS = {
  last: { kind: "power-on", detail: "" },
  ...{ readCount: () => 0, writeCount: yes, catchRejections: yes },
};
/** Discards writes, since on a board they go to flash and not to the heap. */
const STORE = {
  read: (key) => STORED_KEYS[key]?.concat("\n"),
  write: async () => {},
  remove: async () => {},
};
const SLOTS = { state: () => "settled", abandon: yes };

export class Rig {
  network = new Network();

  /** `chip`, if given, selects the memory budget. */
  async boot(overrides, chip) {
    const board = simBoard({
      ...{ clock, runs, chip, network: this.network, store: STORE, slots: SLOTS },
      ...{ restarts: RESTARTS, memory: Object, openSodium: () => NO_CRYPTO },
      ...{ line: openUart(LINE), console: openUart(CONSOLE, 512) },
    });
    this.booting = await run(() => (this.adapter = new Adapter(board, { overrides })));
    takeFrom(LINE, false);
    return this;
  }

  async connect(port = 2217, hello = HELLO) {
    const socket = new CopyingSocket();
    await run(() => this.network.accept[port](socket));
    await run(() => socket.receive(hello));
    socket.length = 0;
    return socket;
  }

  /** `script` is from `sshLogin`. */
  async logIn(script = sshLogin("line")) {
    const socket = await this.connect(22, script);
    await pass(SSH_SPACING_MS);
    socket.length = 0;
    return socket;
  }

  stop() {
    return run(() => this.adapter.shutdown.stop());
  }
}

export const bootAdapter = (overrides, chip) => new Rig().boot(overrides, chip);

export const SERVER = { role: "server", rfc2217: "2217" };
