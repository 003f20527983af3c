// Heap figures, taken on XS after every module has loaded, which stands in for preloading.
import { heap } from "../../host-sim/xs/runtime.js";
import { encodeText } from "../../firmware/tty/text.js";
import { idleAdapter, SERVER } from "./idle-board.js";

const CHIP_SLOT_BYTES = 16;

/** What the heap would be with the chip's slots. Chunks count in full, though some hold slots too. */
function chipBytes(collect = true) {
  const { slots, chunkBytes } = heap(collect);
  return slots * CHIP_SLOT_BYTES + chunkBytes;
}

/** Bytes allocated by a run that is too short to start a collection. */
export async function garbageOf(job, rounds) {
  const before = chipBytes();
  await job.run(rounds);
  return chipBytes(false) - before;
}

async function converse({ clock, line, connect }, bursts) {
  const socket = await connect();
  const data = new Uint8Array(256).map((_, at) => at % 255);
  for (let burst = 0; burst < bursts; burst++) {
    line.receive(data);
    socket.receive(data);
    await clock.advance(0);
  }
  socket.hangUp();
  await clock.advance(1000);
}

export async function measureHeap({ connections, burstsEach }) {
  const empty = chipBytes();
  const server = await idleAdapter({ ...SERVER, dialect: "linux", replay: "2048" });
  const client = await server.connect();
  const serving = chipBytes() - empty;
  client.hangUp();
  await server.clock.advance(1000);

  await converse(server, burstsEach);
  const before = chipBytes();
  for (let count = 0; count < connections; count++) await converse(server, burstsEach);
  const growth = chipBytes() - before;
  const { received, written } = server.adapter.line.stats();
  const served = server.adapter.server.counters.connections;

  const beforeTerminal = chipBytes();
  const terminal = await idleAdapter({ dialect: "linux" });
  terminal.line.receive(encodeText("telnet host\r"));
  await terminal.clock.advance(0);
  terminal.dialled.receive(Uint8Array.of(255, 253, 34));
  await terminal.clock.advance(0);
  const dialling = chipBytes() - beforeTerminal;
  const jobs = terminal.adapter.processes.processes.map(({ name }) => name);
  return { serving, dialling, growth, moved: received + written, served, jobs };
}
