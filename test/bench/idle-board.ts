// The whole adapter on parts that do next to nothing, so that what is measured is the firmware.
import { Adapter } from "../../firmware/adapter/adapter.js";
import { IdlePort } from "../../firmware/benchmark/workloads.js";
import { END_OF_STREAM } from "../../hal/network.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { simBoard } from "../../host-sim/hal/sim-board.js";
import { VirtualClock } from "../../host-sim/hal/virtual-clock.js";

/** WILL and DO for BINARY, and WILL for the COM port option. */
const HELLO = Uint8Array.of(255, 251, 0, 255, 253, 0, 255, 251, 44);

export class IdleSocket {
  remoteAddress = "127.0.0.1";
  collector;
  arriving;
  ended = false;

  receive(bytes) {
    this.arriving = bytes;
    this.listener.onReady();
  }
  hangUp() {
    this.ended = true;
    this.listener.onReady();
  }
  listen(listener) {
    this.listener = listener;
  }
  read(target) {
    const { arriving } = this;
    this.arriving = undefined;
    if (arriving) return runs.copy(arriving, 0, arriving.length, target, 0);
    return this.ended ? END_OF_STREAM : 0;
  }
  write(source, start, end) {
    this.collector?.(source, start, end);
    return end - start;
  }
  close() {}
}

export function idleBoard() {
  const clock = new VirtualClock();
  const line = new IdlePort(runs);
  const console = new IdlePort(runs);
  let accept;
  const network = {
    listen: async (_, onConnection) => ((accept = onConnection), { close() {} }),
    connect: () => (parts.dialled = new IdleSocket()),
  };
  const store = { read: () => undefined };
  const restarts = { last: { kind: "power-on", detail: "" }, readCount: () => 0, writeCount() {} };
  const board = simBoard({
    clock,
    runs,
    line,
    console,
    network,
    store,
    restarts,
    memory: () => ({}),
  });
  const parts = {
    clock,
    line,
    console,
    async boot(overrides) {
      parts.adapter = new Adapter(board, { overrides });
      await clock.advance(0);
      return parts;
    },
    async connect() {
      const socket = new IdleSocket();
      accept(socket);
      socket.receive(HELLO);
      await clock.advance(0);
      return socket;
    },
  };
  return parts;
}

export const SERVER = { role: "server", rfc2217: "2217" };
