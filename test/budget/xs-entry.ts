// A seeded random load of clients and commands, in a fixed heap of the manifest's size.
import { encodeText } from "../../firmware/base/text.js";
import { capacityOf, HAL_HEAP } from "../../firmware/budget/costs.js";
import { heap, parentChannel } from "../../host-sim/xs/runtime.js";
import { CopyingSocket, HELLO, MODBUS_REQUEST, NOTHING, Rig } from "../bench/adapter-rig.js";
import { confine, CONSOLE, dropTimers, LINE, pass, sendTo, takeFrom } from "../bench/chip.js";
import { nativeStack, paintStacks, scriptStack } from "../bench/chip.js";
import {
  asPackets,
  fillKeyRing,
  SSH_REKEY,
  SSH_SERVER_HANDSHAKE,
  SSH_SUCCESS,
  sshLogin,
} from "../bench/ssh-script.js";
import { growthOver, measureStates } from "../bench/memory.js";

const PORTS = { tcp: "4000", watch: "4001", rfc2217: "2217", modbus: "502", ssh: "22" };
const KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIIE5dw6ofRdfVqNUZsNMfszLjYqRtO43ol32D1uPybOU";
const COMMANDS = [
  ...[
    "stats",
    "who",
    "help",
    "show -v",
    "stty -a",
    "keys",
    "keys hosts",
    "export",
    "save",
    "wifi scan",
    "wifi join home",
  ],
  ...["kick", "lines", "od -c", "cat", "import", "keys add", "connect", "selftest", "bench &"],
  ...["nc host 1", "telnet host", "ssh me@host", "modem -l 99", "ATDThost", "sleep 9 & ".repeat(8)],
  ...[`keys add ${KEY} ${"c".repeat(40)}`, `set allow ${"10.0.0.1 ".repeat(30)}`],
  ...[`stty ${"-parenb ".repeat(120)}`, `sleep 2; ${"a;".repeat(150)}`, `od ${"x".repeat(1000)} &`],
];

// All test input is allocated before the heap is confined.
const TYPED = [
  ...COMMANDS.map((command) => `${command}\r`),
  "\x03",
  "\x03",
  "\x1a",
  "\r~.",
  "exit\r",
].map(encodeText);
const TYPED_OVER_SSH = TYPED.map(
  (keys) =>
    asPackets(
      keys.subarray(0, 500).map((key) => (key === 13 ? 10 : key)),
      500,
    ).stream,
);
const LOGINS = [
  ...["line", "line", "watch", "watch", "admin", "admin", ""].map((user) => sshLogin(user)),
  sshLogin("", { padding: 3600 }),
];
const ONE_COMMAND = [...COMMANDS, `echo ${"y ".repeat(150)}${"z".repeat(3600)}`, "update"].map(
  (command) => sshLogin("admin", { command }),
);
const DATA = new Uint8Array(700).map((_, at) => at * 7);
const ANSWERS = [SSH_SERVER_HANDSHAKE, SSH_SUCCESS, HELLO, DATA];
const ADMIN = sshLogin("admin", { command: "stats" });
const sockets = Array(12).fill(undefined);
const ballast = {};
let state = 0;

function pick(list) {
  state = (state * 48271) % 0x7fff_ffff;
  return list[(state >> 8) % list.length];
}

function call(rig, port, hello) {
  const place = sockets.findIndex((socket) => !socket?.listener);
  if (place < 0 || !rig.network.accept[port]) return undefined;
  const socket = new CopyingSocket();
  sockets[place] = socket;
  socket.port = port;
  rig.network.accept[port](socket);
  socket.receive(hello);
  return socket;
}

const ACTIONS = [
  (rig) => call(rig, 4000, pick([NOTHING, DATA])),
  (rig) => call(rig, 4001, NOTHING),
  (rig) => call(rig, 2217, HELLO),
  (rig) => call(rig, 502, MODBUS_REQUEST),
  (rig) => call(rig, 22, pick(LOGINS)),
  (rig) => call(rig, 22, pick(LOGINS)),
  (rig) => call(rig, 22, pick(ONE_COMMAND)),
  (rig) => rig.network.dialled?.receive(pick(ANSWERS)),
  () => sendTo(CONSOLE, pick(TYPED)),
  () => sendTo(CONSOLE, pick(TYPED)),
  (rig) => sendTo(LINE, rig.adapter.line.server ? DATA : pick(TYPED)),
  () => {
    const socket = pick(sockets);
    if (socket?.at !== socket?.arriving.length) return;
    socket?.receive(
      socket.port === 22
        ? pick([SSH_REKEY, ...TYPED_OVER_SSH])
        : socket.port === 502
          ? MODBUS_REQUEST
          : DATA,
    );
  },
  () => pick(sockets)?.receive(NOTHING, pick(["ended", "ended", "stalled"])),
];

/** Closes every SSH connection but no other client, and returns whether an admin can then run `stats`. */
async function ownerGetsIn(rig) {
  for (const socket of sockets) if (socket?.port === 22) socket.receive(NOTHING, "ended");
  await pass(6000);
  sockets.fill(undefined);
  const socket = call(rig, 22, ADMIN);
  await pass(1000);
  return socket.length > 1000;
}

async function crowd({ chip, seed, steps, settings }) {
  fillKeyRing();
  // Warm-up: the first boot allocates what a board has in flash, such as property names.
  await (await new Rig().boot({})).stop();
  dropTimers();
  const { slots, chunks } = capacityOf(chip, settings.role);
  const before = heap(true);
  confine(ballast, slots - HAL_HEAP.slots, chunks - HAL_HEAP.chunks);
  const ballastSlots = heap(true).slots - before.slots;
  paintStacks();
  const rig = await new Rig().boot({ ...PORTS, stty: "921600", ...settings }, chip);
  const most = { slots: 0, chunks: 0 };
  state = seed;
  for (let step = 0; step < steps; step++) {
    await pass(pick([1, 20, 300]), () => void pick(ACTIONS)(rig));
    for (const port of [LINE, CONSOLE]) takeFrom(port, false);
    if (step % 8 !== 0) continue;
    const now = heap(true);
    most.slots = Math.max(most.slots, now.slots - before.slots - ballastSlots);
    most.chunks = Math.max(most.chunks, now.chunkBytes - before.chunkBytes);
  }
  const stacks = { script: scriptStack(), native: nativeStack() };
  return { most, stacks, ownerGotIn: await ownerGetsIn(rig) };
}

const channel = parentChannel();
channel.onMessage(async (request) => {
  if (request.seed) channel.send(await crowd(request));
  else channel.send({ states: await measureStates(), growth: await growthOver(10) });
});
