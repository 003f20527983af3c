// The memory budget: each chip's capacity, and the worst-case cost of each part.
// test/budget checks the XS figures on a 32-bit heap, and the board suite checks the system figures.
import type { ChipName } from "../../hal/board.js";
import { deepFreeze } from "../base/frozen.js";

export const SLOT_BYTES = 16;

export interface Cost {
  /** In XS's heap of 16-byte slots. */
  readonly slots: number;
  /** Bytes in XS's heap of strings, arrays and buffers. */
  readonly chunks: number;
  /** Bytes in the system heap, outside XS: mainly lwIP's buffers. */
  readonly system: number;
}

function cost(slots: number, chunks: number, system = 0): Cost {
  return { slots, chunks, system };
}

/** A buffer in XS's heap. */
export function bytesCost(bytes: number): Cost {
  return cost(0, bytes);
}

/** Bytes of system heap that are always left free for ESP-IDF. */
export const SYSTEM_HEADROOM = 16 * 1024;

/**
 * Slots and chunks are the XS heaps in manifest.json, each just under a multiple of 4 KiB, to which the
 * allocator rounds up. System is the free heap with Wi-Fi up and no port open, less SYSTEM_HEADROOM.
 */
export const CAPACITIES = deepFreeze<Record<ChipName, Cost>>({
  esp32: cost(5880, 81_880, 30_600),
  esp32s3: cost(6904, 98_264, 47_000),
  esp32c3: cost(5880, 81_880, 30_600),
});

/** Role terminal needs more objects and fewer connections, so these slots come out of the system heap. */
const SLOTS_FOR_TERMINAL = 512;

export function capacityOf(chip: ChipName, role: "terminal" | "server"): Cost {
  const { slots, chunks, system } = CAPACITIES[chip];
  const growth = role === "terminal" ? SLOTS_FOR_TERMINAL : 0;
  return cost(slots + growth, chunks, system - SLOT_BYTES * growth);
}

/** What a board's drivers and the SDK keep in XS's heap. */
export const HAL_HEAP = deepFreeze(cost(300, 1500));
/** Headroom for temporary allocations, such as a list of all the keys. */
const SCRATCH = deepFreeze(cost(150, 6000));

/** lwIP's memory per connection: a full receive window, and 8 unacknowledged segments (sdkconfig.defaults). */
const TCP_INPUT = 4150;
const TCP_OUTPUT = 7850;
/** Replaces TCP_INPUT for a connection whose input is always read immediately. */
const TCP_IDLE = 550;

/** Each shell's cost includes one job, so that a command can always be run. */
const JOB = deepFreeze(cost(350, 3000));

export const COSTS = deepFreeze({
  /** The console's shell and the line's terminal. */
  base: cost(
    2120 + JOB.slots + HAL_HEAP.slots + SCRATCH.slots,
    26_200 + JOB.chunks + HAL_HEAP.chunks + SCRATCH.chunks,
  ),
  /** What each role and service adds to `base`. */
  terminal: cost(435 + JOB.slots, 1100 + JOB.chunks),
  server: cost(20, 2500),
  /** A listening socket, and its record in mDNS. */
  port: cost(0, 0, 500),
  "ssh server": cost(55, 200),
  "modbus gateway": cost(60, 300),

  /** A client of the line, from accept. A TCP client also pays `tcp input` or `discarded input`. */
  client: cost(75, 250),
  "tcp input": cost(0, 0, TCP_INPUT),
  "discarded input": cost(0, 0, TCP_IDLE),
  /** Added once a client has the line or watches it. A TCP client also pays `tcp output`. */
  listener: cost(200, 4100),
  "read-only listener": cost(160, 2600),
  "telnet listener": cost(460, 5900),
  "tcp output": cost(0, 0, TCP_OUTPUT),

  /** Charged from accept, before authentication. */
  "ssh connection": cost(225, 7900, TCP_IDLE + TCP_OUTPUT),
  /** Excludes the channel window, which is charged on top. */
  "line session": cost(70, 300),
  "admin session": cost(1115 + JOB.slots, 12_600 + JOB.chunks),

  /** The system cost is for one request and one response in lwIP. */
  "modbus master": cost(140, 1200, 2000),

  job: JOB,
} satisfies Record<string, Cost>);

/** What these commands take beyond a `job`. */
export const COMMAND_COSTS = deepFreeze<Record<string, Cost>>({
  bench: cost(700, 13_000),
  connect: cost(400, 2900),
  export: cost(300, 4000),
  import: cost(400, 9000),
  keys: cost(300, 5000),
  modem: cost(800, 5600, TCP_INPUT + TCP_OUTPUT),
  nc: cost(500, 3300, TCP_INPUT + TCP_OUTPUT),
  od: cost(80, 0),
  selftest: cost(200, 2000),
  ssh: cost(940, 14_000, TCP_IDLE + TCP_OUTPUT),
  telnet: cost(850, 6500, TCP_INPUT + TCP_OUTPUT),
  "wifi scan": cost(250, 1500),
});

export type Kind = keyof typeof COSTS;
