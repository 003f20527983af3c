import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ALL_BYTES } from "../support/adapter.js";
import { scratchFolder, start } from "../support/cli.js";
import { describeNeeding } from "../support/installed.js";
import { startWithComputer } from "./computer.js";
import { listen } from "../support/loopback.js";
import { makeKey } from "./ssh-keys.js";

const [SSHD, TELNETD, PYTHON] = ["/usr/sbin/sshd", "/usr/sbin/telnetd", "/usr/bin/python3"];
const PROBE = [
  `test -x ${SSHD} -a -x ${TELNETD} -a -e /usr/include/sodium.h -a -e /usr/include/psa/crypto.h`,
  `command -v ssh && command -v dialog && command -v sz && command -v socat`,
  `${PYTHON} -c "import pyte"`,
].join(" && ");
const PROMPT = "xstty$ ";
const DATA = Buffer.concat([
  Buffer.from(`\r~.\r\0\r\n${ALL_BYTES}`, "latin1"),
  createHash("shake256", { outputLength: 8000 }).digest(),
]);
const RENDER = `
import sys, pyte
screen = pyte.Screen(80, 24)
stream = pyte.Stream(screen)
stream.use_utf8 = False
stream.feed(sys.stdin.buffer.read().decode(sys.argv[1]))
sys.stdout.buffer.write("\\n".join(filter(None, map(str.strip, screen.display))).encode())`;

/** One daemon for each connection, as under inetd. */
function inetd(program, ...args) {
  function serve(socket) {
    const child = spawn(program, args, { stdio: [socket, socket, "ignore"] });
    onTestFinished(() => void child.kill());
    socket.destroy();
  }
  return listen(serve, { pauseOnConnect: true });
}

function startTelnetd(script) {
  const path = join(scratchFolder(), "login");
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return inetd(TELNETD, "-h", "-E", path);
}

/** Returns the arguments that log the adapter in. */
async function startSshd({ sim, folder }) {
  sim.child.stdin.write("keys public\n");
  const [key] = await sim.stdout.until(/ssh-ed25519 .*(?=\r\n)/);
  writeFileSync(`${folder}/allowed`, `${key}\n`);
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const options = [
    ...[`HostKey=${makeKey(folder, "host")}`, `AuthorizedKeysFile=${folder}/allowed`],
    ...["StrictModes=no", `SetEnv=HOME=${folder}`, "PrintMotd=no", "PrintLastLog=no"],
  ];
  const port = await inetd(SSHD, "-i", "-f", "/dev/null", ...options.map((one) => `-o${one}`));
  return `-p ${port} ${userInfo().username}@127.0.0.1`;
}

describeNeeding("OpenSSH, telnetd, dialog, pyte, lrzsz and socat", PROBE)("real hosts", () => {
  const LINES = ["┌────────────────────┐", "│", "└────────────────────┘"];
  const ASCII = ["+--------------------+", "|", "+--------------------+"];
  test.each([
    ["ascii", "node", "ascii", ASCII, 'Ete - "ok" +5 ?  .'],
    ["latin1", "xs", "latin1", ASCII, 'Été - "ok" ±5 ?  .'],
    ["cp437", "xs", "cp437", LINES, 'Été - "ok" ±5 ?  .'],
    ["dec", "xs", "ascii", LINES, 'Ete - "ok" ±5 ?  .'],
  ])(
    "dialog's box is whole in %s, on %s",
    async (charset, engine, codec, [top, side, bottom], text) => {
      const port = await startTelnetd(
        "LC_ALL=C.UTF-8 NCURSES_NO_UTF8_ACS=1 dialog --infobox 'Été – “ok” ±5 日 .' 3 22; printf '\\a'; read key",
      );
      const { openTerminal } = await startWithComputer(
        engine,
        ...["--stty", "115200 rows 24 cols 80", "--set", `charset=${charset}`],
        ...["--set", `startup=telnet 127.0.0.1 ${port}`],
      );
      const [, input] = await openTerminal().screen.until(/([^]*)\x07/);
      const shown = execFileSync(PYTHON, ["-c", RENDER, codec], {
        input: Buffer.from(input, "latin1"),
      });
      expect(String(shown).split("\n")).toEqual([top, `${side} ${text} ${side}`, bottom]);
    },
  );

  test.each([
    ["ssh -e none", "xs"],
    ["telnet -E", "node"],
  ])("ZMODEM goes both ways through %s, on %s", async (command, engine) => {
    const computer = await startWithComputer(
      engine,
      "--stty",
      "460800 crtscts",
      "--set",
      "charset=dec",
    );
    const { folder, transfer, openTerminal } = computer;
    const remote = scratchFolder();
    writeFileSync(join(folder, "up"), DATA);
    writeFileSync(join(remote, "down"), DATA);
    const script = `cd ${remote}; stty raw -echo; echo ready; socat - "SYSTEM:rz -q; sz -q down"`;
    const { screen, type, close } = openTerminal();
    await screen.until(PROMPT);
    if (command.startsWith("ssh")) {
      await type(`${command} ${await startSshd(computer)} '${script}'\r`, "Trust it");
      await type("yes\r", /ready[^]*B01/);
    } else {
      await type(`${command} 127.0.0.1 ${await startTelnetd(script)}\r`, /ready[^]*B01/);
    }
    await close();
    await transfer("sz -q up; rz -q");
    for (const path of [join(remote, "up"), join(folder, "down")])
      expect(readFileSync(path).equals(DATA)).toBe(true);
  });

  test("in a flood from sshd at 1200 baud, ^C reaches the host and ~. stops the output", async () => {
    const computer = await startWithComputer("xs", "--stty", "115200");
    const { screen, type } = computer.openTerminal();
    await screen.until(PROMPT);
    const login = await startSshd(computer);
    const mark = join(computer.folder, "interrupted");
    writeFileSync(join(computer.folder, "flood"), `trap 'touch ${mark}' INT; yes 123456789`);
    await type(`ssh ${login} true\r`, "Trust it");
    await type("yes\r", PROMPT);
    await type(`stty 1200; ssh ${login}\rsh ~/flood\r`, /(123456789\r\n){5}/);
    await type("\x03", "");
    await expect.poll(() => existsSync(mark), { timeout: 10_000 }).toBe(true);
    const before = screen.text.length;
    await type("\r~.", /Connection closed\.\r\nxstty\$ $/);
    expect(screen.text.length - before).toBeLessThan(240);
  });

  test("two adapters make a cable, which ssh -n watch@ logs", async () => {
    const folder = scratchFolder();
    const key = makeKey(folder, "logger");
    const server = await startWithComputer(
      "xs",
      ...["--role", "server", "--tcp", "0", "--stty", "115200"],
      ...["--ssh", "0", "--authorized-keys", `${key}.pub`],
    );
    const portOf = (name) =>
      new RegExp(`${name} is listening on [\\d.]+:(\\d+)`).exec(server.sim.stderr.text)[1];
    await server.sim.stderr.until("ssh is listening");
    const logger = start("ssh", [
      ...["-n", "-F", "/dev/null", "-i", key, "-p", portOf("ssh"), "-oIdentityAgent=none"],
      ...["-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=/dev/null", "watch@127.0.0.1"],
    ]);
    await logger.stderr.until("only watching");
    const client = await startWithComputer(
      "node",
      ...["--stty", "115200", "--set", `startup=stty raw -echo; nc 127.0.0.1 ${portOf("tcp")}`],
    );
    const [near, far] = [client.openTerminal(), server.openTerminal()];
    const who = () => (
      server.sim.child.stdin.write("who\n"),
      server.sim.stdout.until(/who[^]*?\$ /)
    );
    while (!(await who())[0].includes("tcp"));
    void near.type(ALL_BYTES, "");
    await far.type(ALL_BYTES, ALL_BYTES);
    await Promise.all([near.screen.until(ALL_BYTES), logger.stdout.until(ALL_BYTES)]);
    expect([near.screen.text, far.screen.text, logger.stdout.text]).toEqual(
      Array(3).fill(ALL_BYTES),
    );
  });
});
