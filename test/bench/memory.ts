// Heap figures, taken on XS after every module has loaded, which stands in for preloading.
import { heap } from "../../host-sim/xs/runtime.js";
import { encodeText } from "../../firmware/base/text.js";
import { idleBoard, SERVER } from "./idle-board.js";

const CHIP_SLOT_BYTES = 16;
const DO_LINEMODE = Uint8Array.of(255, 253, 34);

/** What the heap would be with the chip's slots. Other chunks count in full. */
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

/** Kept, so that one board's release is not taken off the next one's cost. */
const measured = [];

/** What booting the adapter and using it adds to the heap. */
async function costOf(settings, use) {
  const board = idleBoard();
  const before = chipBytes();
  await use(await board.boot(settings));
  measured.push(board);
  return chipBytes() - before;
}

async function dial(terminal) {
  terminal.line.receive(encodeText("telnet host\r"));
  await terminal.clock.advance(0);
  terminal.dialled.receive(DO_LINEMODE);
  await terminal.clock.advance(0);
}

export async function measureHeap({ connections, burstsEach }) {
  const server = await idleBoard().boot(SERVER);
  await converse(server, burstsEach);
  const before = chipBytes();
  for (let count = 0; count < connections; count++) await converse(server, burstsEach);
  const growth = chipBytes() - before;
  const { received, written } = server.adapter.line.stats();

  const connect = (board) => board.connect();
  return {
    serving: await costOf(SERVER, connect),
    largest: await costOf({ ...SERVER, dialect: "linux", replay: "2048" }, connect),
    dialling: await costOf({}, dial),
    growth,
    moved: received + written,
    served: server.adapter.server.counters.connections,
  };
}
