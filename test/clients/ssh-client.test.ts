import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder, start, startXstty } from "../support/cli.js";
import { describeNeeding } from "../support/installed.js";
import { listen } from "../support/loopback.js";
import { makeKey } from "./ssh-keys.js";

const SSHD = "/usr/sbin/sshd";
const PYTHON = "/usr/bin/python3";
const PROBE = `test -x ${SSHD} -a -e /usr/include/sodium.h -a -e /usr/include/psa/crypto.h && ${PYTHON} -c "import asyncssh"`;
const PROMPT = "xstty$ ";
const NUMBERS = Array.from({ length: 9000 }, (_, at) => `${at + 1}\r\n`).join("");

async function startTerminal(engine) {
  const sim = startXstty(["sim", "--engine", engine, "--stty", "921600 rows 31 cols 97"]);
  await sim.stdout.until(PROMPT);
  const type = (keys, awaited) => (sim.child.stdin.write(keys), sim.stdout.until(awaited));
  return { ...sim, type };
}

/** One sshd for each connection, as under inetd. A test may change `options` between them. */
async function startSshd(terminal) {
  const folder = scratchFolder();
  const [, key] = await terminal.type("keys public\n", /(ssh-ed25519 .*)\r\n/);
  writeFileSync(`${folder}/allowed`, `${key}\n`);
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const sshd = { folder, log: () => readFileSync(`${folder}/log`, "utf8") };
  sshd.options = {
    HostKey: makeKey(folder, "host"),
    AuthorizedKeysFile: `${folder}/allowed`,
    StrictModes: "no",
    RekeyLimit: "8K",
    LogLevel: "DEBUG1",
    SetEnv: `HOME=${folder}`,
  };
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    const options = Object.entries(sshd.options).map(([name, value]) => `-o${name}=${value}`);
    spawn(SSHD, ["-i", "-E", `${folder}/log`, "-f", "/dev/null", ...options], {
      stdio: [socket, socket, "ignore"],
    });
    socket.destroy();
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  sshd.port = server.address().port;
  sshd.command = `ssh -p ${sshd.port} ${userInfo().username}@127.0.0.1`;
  return sshd;
}

describeNeeding("sshd, asyncssh, libsodium and Mbed TLS", PROBE)("the ssh command", () => {
  test.each(["node", "xs"])("reaches OpenSSH's sshd, on %s", async (engine) => {
    const terminal = await startTerminal(engine);
    const { type, stdout } = terminal;
    const sshd = await startSshd(terminal);
    const [, shown] = await type(`${sshd.command} seq 9000\n`, /(SHA256:\S+)\s+Trust it/);
    expect(String(execFileSync("ssh-keygen", ["-lf", sshd.options.HostKey]))).toContain(shown);
    async function expectNumbers(keys) {
      const exchanges = () => sshd.log().match(/NEWKEYS received/g)?.length ?? 0;
      const before = exchanges();
      const [, numbers] = await type(keys, /\n(1\r\n[^x]*)xstty\$ /);
      expect(numbers === NUMBERS).toBe(true);
      expect(exchanges() - before).toBeGreaterThan(1);
    }
    await expectNumbers("yes\n");

    await type(`stty 115200 intr ^B; ${sshd.command}\n`, /[$#] $/);
    await type("echo $TERM; stty -a\n", /vt100\s+speed 115200 baud; rows 31; columns 97;[^^]*\^B/);
    await type("~.\n", "Connection closed.");

    sshd.options.Ciphers = "aes128-ctr";
    await expectNumbers(`stty 921600; ${sshd.command} seq 9000\n`);
    sshd.options.Ciphers = "aes256-ctr";
    await type(`${sshd.command}\n`, "needs aes128-ctr with hmac-sha2-256, or chacha20");
    delete sshd.options.Ciphers;

    sshd.options.HostKey = makeKey(sshd.folder, "impostor");
    const [, forget] = await type(`${sshd.command}\n`, /type: (keys forget \S+)\r/);
    await stdout.until("the host's key has changed");
    await type(`${forget}; ${sshd.command}\n`, "Trust it");
    await type("no\n", "was not accepted");
    expect(sshd.log().match(/Accepted publickey/g)).toHaveLength(3);
  });

  test("goes on after a long banner, and without a terminal", async () => {
    const terminal = await startTerminal("node");
    const sshd = await startSshd(terminal);
    Object.assign(sshd.options, { Banner: `${sshd.folder}/banner`, PermitTTY: "no" });
    writeFileSync(sshd.options.Banner, "Keep out.\n".repeat(3000));
    await terminal.type(`${sshd.command}\n`, "Trust it");
    await terminal.type("yes\n", /Keep out\.[^]*The rest is left out[^]*gives no terminal/);
    await terminal.type("echo $((6 * 7)); exit\n", /\n42\r\n[^]*xstty\$ /);
  });

  test("shows what a host said before it hung up", async () => {
    const port = await listen((socket) => socket.end("Not now\r\n"));
    const { type } = await startTerminal("node");
    const [, shown] = await type(`ssh -p ${port} a@127.0.0.1\n`, /ssh: (.*)\r/);
    expect(shown).toContain("after saying: Not now");
  });

  test("logs in by password and by questions, with no echo of secrets", async () => {
    const script = fileURLToPath(new URL("asyncssh_server.py", import.meta.url));
    const [, port] = await start(PYTHON, ["-W", "ignore", script]).stdout.until(/port (\d+)\n/);
    const { type, stdout } = await startTerminal("node");
    await type(`ssh -p ${port} password@127.0.0.1\n`, "Trust it");
    await type("yes\n", "Password: ");
    await type("wrong\n", "Password: ");
    await type("hunter2\n", "welcome");
    await type("~B\n", /a break came[^]*xstty\$ /);
    await type(`ssh -p ${port} questions@127.0.0.1\n`, "Name: ");
    await type("ann\n", "ann\r\nCode: ");
    await type("hunter2\n", "welcome");
    expect(stdout.text).not.toMatch(/hunter2|wrong|\x1b\[2J/);
  });
});
