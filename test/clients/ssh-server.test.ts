import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { ALL_BYTES } from "../support/adapter.js";
import { scratchFolder, start, startXstty } from "../support/cli.js";
import { describeNeeding } from "../support/installed.js";
import { makeKey } from "./ssh-keys.js";

const PROBE =
  "command -v ssh && command -v plink && command -v dbclient && test -e /usr/include/sodium.h";
const OPTIONS = [
  "BatchMode=yes",
  "IdentitiesOnly=yes",
  "IdentityAgent=none",
  "StrictHostKeyChecking=no",
  "UserKnownHostsFile=/dev/null",
  "LogLevel=ERROR",
].map((option) => `-o${option}`);

async function serve(engine) {
  const folder = scratchFolder();
  const key = makeKey(folder, "owner");
  const sim = startXstty([
    ...[
      "sim",
      "--engine",
      engine,
      "--role",
      "server",
      "--line",
      "loopback",
      "--stty",
      "921600 crtscts",
    ],
    ...["--ssh", "0", "--authorized-keys", `${key}.pub`, "--set", "second-client=takeover"],
  ]);
  const [, port] = await sim.stderr.until(/ssh is listening on 127\.0\.0\.1:(\d+)\s/);
  const sshWith = (identity, ...args) =>
    start("ssh", [
      "-F",
      "/dev/null",
      "-i",
      identity,
      "-p",
      port,
      ...args.slice(0, -1),
      ...OPTIONS,
      ...args.at(-1),
    ]);
  return { sim, folder, key, port, sshWith, ssh: (...args) => sshWith(key, ...args) };
}

/** The plug on the line sends it all back. */
async function expectEcho(client, data) {
  client.child.stdin.write(`${data}THE END`, "latin1");
  await client.stdout.until("THE END");
  client.child.stdin.end();
  const result = await client.ended;
  expect(result.stdout === `${data}THE END`).toBe(true);
  expect(result.status).toBe(0);
  return result;
}

describeNeeding("OpenSSH, PuTTY, Dropbear and libsodium", PROBE)("the SSH server", () => {
  test.each(["node", "xs"])("serves OpenSSH, on %s", async (engine) => {
    const { ssh, sshWith, folder } = await serve(engine);
    const rekeying = ssh("-T", "-oRekeyLimit=8K", "-oLogLevel=DEBUG1", ["line@127.0.0.1"]);
    const { stderr } = await expectEcho(rekeying, ALL_BYTES.repeat(200));
    expect(stderr.match(/NEWKEYS received/g).length).toBeGreaterThan(3);

    const breaking = ssh("-tt", ["line@127.0.0.1"]);
    breaking.child.stdin.write("before\r");
    await breaking.stdout.until("before\r");
    breaking.child.stdin.write("~Bafter");
    await breaking.stdout.until("after");
    expect(await ssh("-n", ["admin@127.0.0.1", "stats"]).ended).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/\nbreaks +1 /),
    });
    expect((await ssh("-n", ["admin@127.0.0.1", "nonesuch"]).ended).status).toBe(127);

    const shell = ssh("-tt", ["admin@127.0.0.1"]);
    await shell.stdout.until("xstty$ ");
    shell.child.stdin.write("sleep 100\r");
    await shell.stdout.until("100\r\n");
    shell.child.stdin.write("\x03");
    await shell.stdout.until("xstty$ ");
    shell.child.stdin.write("exit\r");
    expect((await shell.ended).stdout).toContain("^C");

    const piped = ssh("-T", ["admin@127.0.0.1"]);
    piped.child.stdin.end("echo one\necho two");
    expect((await piped.ended).stdout).toMatch(/one\n.*two\n/);

    expect(await sshWith(makeKey(folder, "other"), ["line@127.0.0.1"]).ended).toMatchObject({
      status: 255,
      stderr: expect.stringContaining("Permission denied (publickey)"),
    });
  });

  test("takes the modes and size of OpenSSH's terminal", async () => {
    const { key, port } = await serve("node");
    const ssh = `ssh -t -F /dev/null -i ${key} -p ${port} ${OPTIONS.join(" ")} admin@127.0.0.1`;
    const command = `stty rows 31 cols 97 intr ^B -echoe; ${ssh} stty -a`;
    const { stdout } = await start("script", ["-qec", command, "/dev/null"]).ended;
    for (const part of ["31 rows", "97 columns", "intr = ^B", "-echoe"])
      expect(stdout).toContain(part);
  });

  test.each(["node", "xs"])("serves Dropbear and PuTTY, on %s", async (engine) => {
    const { sim, key, port, folder } = await serve(engine);
    const env = { ...process.env, HOME: folder, SSH_AUTH_SOCK: "" };
    execFileSync("dropbearconvert", ["openssh", "dropbear", key, `${key}.db`], { stdio: "pipe" });
    const dropbear = ["-T", "-y", "-y", "-i", `${key}.db`, "-p", port, "line@127.0.0.1"];
    await expectEcho(start("dbclient", dropbear, { env }), ALL_BYTES.repeat(40));

    sim.child.stdin.write("keys\n");
    const [, fingerprint] = await sim.stdout.until(/host key (\S+)\s/);
    execFileSync("puttygen", [key, "-o", `${key}.ppk`], { env });
    const putty = ["-batch", "-T", "-hostkey", fingerprint, "-i", `${key}.ppk`, "-P", port];
    await expectEcho(start("plink", [...putty, "line@127.0.0.1"], { env }), ALL_BYTES.repeat(40));
  });
});
