// The simulator on Node.js beside the host's own: wall-clock figures, so only their ratios count.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { Tty } from "../../firmware/index.js";
import { freePort } from "../../host-sim/free-port.js";
import { FarEnd, SimUart, VirtualClock } from "../../host-sim/index.js";
import { packagePath } from "../../host-sim/paths.js";

const LINE = Buffer.from(`${"x".repeat(79)}\r`);
const LINES = 50_000;
const LINES_PER_BURST = 3;
const ROUND_TRIPS = 300;
const BAUD = 921_600;

/** Megabytes a second of lines typed, echoed and read. */
async function simulatorThroughput() {
  const clock = new VirtualClock();
  const port = new SimUart({ clock, instant: true });
  const terminal = new FarEnd(port, { onByte() {} });
  const file = await new Tty({ port, clock }).open();
  const buffer = new Uint8Array(256);
  const started = performance.now();
  for (let line = 0; line < LINES; line += LINES_PER_BURST) {
    for (let count = 0; count < LINES_PER_BURST; count++) terminal.send(LINE);
    await clock.advance(0);
    for (let count = 0; count < LINES_PER_BURST; count++) await file.read(buffer);
  }
  return (LINES * LINE.length) / (performance.now() - started) / 1000;
}

function python(script) {
  const { status, stdout, stderr } = spawnSync("python3", ["-c", script], { encoding: "utf8" });
  if (status !== 0) throw new Error(`python3: ${stderr}`);
  return Number(stdout);
}

function ptyThroughput() {
  return python(`
import os, time
master, slave = os.openpty()
burst = (b"x" * 79 + b"\\r") * ${LINES_PER_BURST}
started = time.perf_counter()
for _ in range(${LINES} // ${LINES_PER_BURST}):
    os.write(master, burst)
    for _ in range(${LINES_PER_BURST}): os.read(slave, 256)
    echoed = 0
    while echoed < len(burst) + ${LINES_PER_BURST}: echoed += len(os.read(master, 4096))
print(${LINES * LINE.length} / (time.perf_counter() - started) / 1e6)`);
}

async function connectWhenReady(port) {
  for (let tries = 0; ; tries++) {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    try {
      await once(socket, "connect");
      return socket;
    } catch (error) {
      if (tries === 100) throw error;
      await delay(100);
    }
  }
}

/** The median time for one byte to go out through a server on `port` and come back. */
async function roundTripMs(port, command, args) {
  const server = spawn(command, args, { stdio: "ignore" });
  try {
    const socket = await connectWhenReady(port);
    const times = [];
    for (let trip = 0; trip < ROUND_TRIPS; trip++) {
      const started = performance.now();
      socket.write("x");
      await once(socket, "data");
      times.push(performance.now() - started);
    }
    socket.destroy();
    return times.sort((one, other) => one - other)[ROUND_TRIPS / 2];
  } finally {
    server.kill();
  }
}

async function ser2netRoundTrip() {
  const echo =
    "import os, tty\nm, s = os.openpty()\ntty.setraw(s)\nprint(os.ttyname(s), flush=True)\nwhile True: os.write(m, os.read(m, 4096))";
  const plug = spawn("python3", ["-c", echo]);
  try {
    const device = String((await once(plug.stdout, "data"))[0]).trim();
    const port = await freePort("127.0.0.1");
    const config = [
      "connection: &bench",
      `  accepter: tcp(nodelay),127.0.0.1,${port}`,
      `  connector: serialdev,${device},${BAUD}n81,local`,
    ];
    // -u takes no lock files, and with -Y it reads no configuration of the machine's.
    return await roundTripMs(port, "ser2net", [
      "-n",
      "-u",
      ...config.flatMap((line) => ["-Y", line]),
    ]);
  } finally {
    plug.kill();
  }
}

export async function compareWithHost() {
  const [ours, pty] = [await simulatorThroughput(), ptyThroughput()];
  const lines = [
    `cooked throughput: ${ours.toFixed(1)} MB/s, ${(ours / pty).toFixed(2)} times a pty's ${pty.toFixed(1)}`,
  ];
  if (spawnSync("ser2net", ["-v"]).error)
    return [...lines, "round trip: skipped, since ser2net is not installed"];

  const port = await freePort("127.0.0.1");
  const flags = [
    "--role",
    "server",
    "--line",
    "loopback",
    "--tcp",
    String(port),
    "--stty",
    String(BAUD),
  ];
  const trip = await roundTripMs(port, process.execPath, [
    packagePath("host-sim/xstty.js"),
    "sim",
    ...flags,
  ]);
  const theirs = await ser2netRoundTrip();
  return [
    ...lines,
    `round trip: ${trip.toFixed(2)} ms, ${(trip / theirs).toFixed(2)} times ser2net's ${theirs.toFixed(2)}`,
  ];
}
