// The owner's computer: its keys, its clients, and the servers that the adapter dials.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Transcript } from "./transcript.js";

export const KEY_COMMENT = "board-suite";
const SSHD = "/usr/sbin/sshd";

/** TCP ports of the adapter and of this computer, as offsets from `firstPort`. */
const PORT_OFFSETS = {
  ssh: 0,
  tcp: 1,
  rfc2217: 2,
  watch: 3,
  modbus: 4,
  modem: 5,
  server: 10,
  sshd: 11,
};

function transcriptOf(name, input, output) {
  const talk = new Transcript(name);
  output.on("data", (bytes) => talk.add(bytes.toString("latin1")));
  output.on("close", () => (talk.hasEnded = true));
  input.on("error", () => undefined);
  return Object.assign(talk, {
    write: (text) => new Promise((resolve) => input.write(text, "latin1", resolve)),
    end: () => input.end(),
  });
}

export class Laptop {
  folder = mkdtempSync(join(tmpdir(), "xstty-board-"));
  /** What to undo when the present check is over. */
  #cleanUps = [];

  constructor({ address, firstPort, thisHost }) {
    Object.assign(this, { address, thisHost });
    this.ports = Object.fromEntries(
      Object.entries(PORT_OFFSETS).map(([name, offset]) => [name, firstPort + offset]),
    );
    for (const name of ["user", "host"]) {
      const flags = ["-q", "-t", "ed25519", "-N", "", "-C", KEY_COMMENT];
      execFileSync("ssh-keygen", [...flags, "-f", this.path(name)]);
    }
    this.publicKey = readFileSync(this.path("user.pub"), "utf8").trim();
  }

  path(name) {
    return join(this.folder, name);
  }

  /** From now on `ssh` accepts only this host key. */
  trustHostKey(key) {
    writeFileSync(this.path("known_hosts"), `[${this.address}]:${this.ports.ssh} ${key}\n`);
  }

  async connect(portName) {
    const socket = connect({ host: this.address, port: this.ports[portName], noDelay: true });
    this.#cleanUps.push(() => socket.destroy());
    await once(socket, "connect");
    this.ownAddress = socket.localAddress;
    const talk = transcriptOf(`the ${portName} port`, socket, socket);
    return Object.assign(talk, { close: () => socket.destroy() });
  }

  /** The transcript is its standard output. `finished` resolves to its status. */
  start(command, args) {
    const child = spawn(command, args);
    this.#cleanUps.push(() => child.kill());
    const talk = transcriptOf(command, child.stdin, child.stdout);
    const errors = transcriptOf(`${command}'s standard error`, child.stdin, child.stderr);
    const status = once(child, "close").then(([code]) => code);
    // A spawn failure, such as a missing program, is reported by `finished`.
    status.catch(() => undefined);
    const finished = () => Promise.race([status, talk.ended().then(() => status)]);
    return Object.assign(talk, { errors, finished, close: () => child.kill() });
  }

  ssh(user, command, flags = []) {
    const options = {
      BatchMode: "yes",
      IdentitiesOnly: "yes",
      LogLevel: "ERROR",
      StrictHostKeyChecking: "yes",
      UserKnownHostsFile: this.path("known_hosts"),
    };
    return this.start("ssh", [
      ...["-F", "/dev/null", "-T", "-i", this.path("user"), "-p", String(this.ports.ssh)],
      ...Object.entries(options).map(([name, value]) => `-o${name}=${value}`),
      ...flags,
      `${user}@${this.address}`,
      ...(command ? [command] : []),
    ]);
  }

  /** Resolves to the `HOST PORT` for the adapter to dial, and a live list of accepted connections. */
  async listen() {
    const callers = [];
    const where = await this.#serve("server", {}, (socket) => {
      this.#cleanUps.push(() => socket.destroy());
      callers.push(transcriptOf("the adapter's call", socket, socket));
    });
    return { where, callers };
  }

  /** Starts OpenSSH's sshd. `key` may log in as the current user, and can only run `echo`. */
  startSshd(key) {
    writeFileSync(this.path("allowed"), `restrict,command="echo logged in" ${key}\n`);
    if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
    const options = [
      `HostKey=${this.path("host")}`,
      `AuthorizedKeysFile=${this.path("allowed")}`,
      "AuthenticationMethods=publickey",
      "StrictModes=no",
    ];
    return this.#serve("sshd", { pauseOnConnect: true }, (socket) => {
      const args = ["-i", "-f", "/dev/null", ...options.map((option) => `-o${option}`)];
      const child = spawn(SSHD, args, { stdio: [socket, socket, "ignore"] });
      child.on("error", (error) => console.error(error.message));
      this.#cleanUps.push(() => child.kill());
      socket.destroy();
    });
  }

  tidyUp() {
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  close() {
    this.tidyUp();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Listens only on the local address from which this computer has reached the adapter. */
  async #serve(portName, options, onConnection) {
    if (!this.ownAddress) (await this.connect("ssh")).close();
    const server = createServer({ ...options, noDelay: true }, onConnection);
    this.#cleanUps.push(() => server.close());
    await once(server.listen(this.ports[portName], this.ownAddress), "listening");
    return `${this.thisHost ?? this.ownAddress} ${this.ports[portName]}`;
  }
}
