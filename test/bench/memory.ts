// The XS heap on 32 bits, taken after every module has loaded, which stands in for preloading.
import { encodeText } from "../../firmware/base/text.js";
import { heap } from "../../host-sim/xs/runtime.js";
import { bootAdapter, MODBUS_REQUEST, NOTHING, SERVER } from "./adapter-rig.js";
import { CONSOLE, dropTimers, LINE, pass, run, sendTo } from "./chip.js";
import { SSH_SERVER_HANDSHAKE, SSH_SUCCESS, sshLogin } from "./ssh-script.js";

const DO_LINEMODE = Uint8Array.of(255, 253, 34);
const LOGINS = {
  line: sshLogin("line"),
  watch: sshLogin("watch"),
  admin: sshLogin("admin"),
  "": sshLogin(""),
};

async function costOf(settings, use) {
  const before = heap(true);
  const rig = await bootAdapter(settings);
  await use(rig);
  const { slots, chunkBytes } = heap(true);
  const charged = rig.adapter.budget.taken();
  await rig.stop();
  dropTimers();
  return { slots: slots - before.slots, chunkBytes: chunkBytes - before.chunkBytes, charged };
}

const typeOn = (port, text) => pass(300, () => sendTo(port, encodeText(text)));
const atConsole = (command) => () => typeOn(CONSOLE, `${command}\r`);
const dialling =
  (command, ...answers) =>
  async (rig) => {
    await typeOn(LINE, `${command}\r`);
    for (const answer of answers) await pass(300, () => rig.network.dialled.receive(answer));
    if (!rig.network.dialled.listener) throw new Error(`${command} has ended`);
  };
const inTelnet = dialling("telnet host", DO_LINEMODE);

const crowd = (count, port, hello) => async (rig) => {
  await run(() => sendTo(LINE, new Uint8Array(2048)));
  for (let clients = 0; clients < count; clients++) await rig.connect(port, hello);
};

const loggingIn =
  (...users) =>
  async (rig) => {
    for (const user of users) await rig.logIn(LOGINS[user]);
    const { sessions, refused, lastRefusal } = rig.adapter.ports.ssh;
    if (sessions.length !== users.filter(Boolean).length || refused)
      throw new Error(`SSH failed: ${lastRefusal}`);
  };

const idle = () => undefined;
const RAW = { role: "server", tcp: "4000" };
const SSH = { role: "server", ssh: "22" };
const MODBUS = { role: "server", modbus: "502" };

const STATES = {
  "terminal, at the prompt": [{}, idle],
  "terminal, in telnet": [{}, inTelnet],
  "the same, dialect linux": [{ dialect: "linux" }, inTelnet],
  "terminal, in ssh": [
    { charset: "dec" },
    dialling("ssh me@host", SSH_SERVER_HANDSHAKE, SSH_SUCCESS, SSH_SUCCESS),
  ],
  "terminal, in nc": [{}, dialling("nc host 1", NOTHING)],
  "terminal, a modem's call": [
    {},
    (rig) =>
      typeOn(LINE, "modem -l 23\r").then(() => dialling("AT&WDThost", NOTHING, DO_LINEMODE)(rig)),
  ],
  "server, idle": [SERVER, idle],
  "server, one raw client": [RAW, crowd(1, 4000, NOTHING)],
  "server, one client": [SERVER, crowd(1)],
  "the same, dialect linux and replay 2048": [
    { ...SERVER, dialect: "linux", replay: "2048" },
    crowd(1),
  ],
  "server, one client and eight waiting": [SERVER, crowd(9)],
  "server, one client and three watchers": [{ ...SERVER, "second-client": "watch" }, crowd(4)],
  "server, a job at the console": [SERVER, atConsole("od -c")],
  "server, connect at the console": [SERVER, atConsole("connect")],
  "server, import at the console": [SERVER, atConsole("import")],
  "gateway, idle": [MODBUS, idle],
  "gateway, four masters": [MODBUS, crowd(4, 502, MODBUS_REQUEST)],
  "SSH, idle": [SSH, idle],
  "SSH, one logging in": [SSH, loggingIn("")],
  "SSH, one client on the line": [SSH, loggingIn("line")],
  "SSH, one watcher": [SSH, loggingIn("watch")],
  "SSH, one admin": [SSH, loggingIn("admin")],
  "SSH, one of each": [SSH, loggingIn("line", "admin")],
  "SSH, one client and three logging in": [SSH, loggingIn("line", "", "", "")],
};

/** Each state's measured heap use, and what the budget charges for it. */
export async function measureStates() {
  // Warm-up: the first boot makes permanent allocations, such as property names.
  await costOf({}, inTelnet);
  const costs = {};
  for (const [name, [settings, use]] of Object.entries(STATES))
    costs[name] = await costOf(settings, use);
  return costs;
}

export async function growthOver(connections) {
  const rig = await bootAdapter({ ...SERVER, linger: "0", stty: "2000000" });
  const data = new Uint8Array(256).map((_, at) => at % 255);
  async function converse() {
    const socket = await rig.connect();
    await run(() => (sendTo(LINE, data), socket.receive(data)));
    await pass(100, () => socket.receive(NOTHING, "ended"));
  }
  // Both sizes are taken at the same place in the same loop.
  const sizes = [heap(true), heap(true), heap(true)];
  for (const [index, count] of [2, 2, connections].entries()) {
    for (let done = 0; done < count; done++) await converse();
    sizes[index] = heap(true);
  }
  const [, before, after] = sizes;
  const served = rig.adapter.line.server.counters.connections - 4;
  await rig.stop();
  return {
    slots: after.slots - before.slots,
    chunkBytes: after.chunkBytes - before.chunkBytes,
    served,
  };
}
