import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { scratchFolder, start, startXstty } from "../support/cli.js";
import { testNeeding } from "../support/installed.js";
import { startServer } from "./sim.js";

const TELNETD = "/usr/sbin/telnetd";

testNeeding("inetutils-telnet")("inetutils telnet is a client of role server", async () => {
  const sim = await startServer("rfc2217");
  const telnet = start("inetutils-telnet", ["127.0.0.1", sim.port]);
  await telnet.stdout.until("Escape character");
  // Once this has been answered, the session is up and the options have been heard.
  telnet.child.stdin.write("hello");
  await sim.stdout.until("hello");
  sim.child.stdin.write("login\xff: ", "latin1");
  await telnet.stdout.until("login\xff: ");
  telnet.child.stdin.write("root\r\xff.", "latin1");
  await sim.stdout.until(".");
  expect(sim.stdout.text).toBe("helloroot\r\xff.");

  const second = start("inetutils-telnet", ["127.0.0.1", sim.port]);
  await second.stdout.until("xstty: the line is in use by 127.0.0.1");
});

/** Stands in for login: sets the modes of its terminal, and shows what it reads. */
const login = (modes) => `#!/bin/sh
stty ${modes}
printf 'name? '; read name; echo "[$name] $TERM $(stty size)"
printf 'more? '; read name || echo "[end of file]"
printf 'waiting? '; read name
`;

/** Runs telnetd for each connection, as inetd would. */
async function serveTelnetd(options, modes) {
  const program = join(scratchFolder(), "login");
  writeFileSync(program, login(modes), { mode: 0o755 });
  const children = [];
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    children.push(
      spawn(TELNETD, ["-h", "-E", program, ...options], { stdio: [socket, socket, "ignore"] }),
    );
    socket.destroy();
  });
  onTestFinished(() => {
    server.close();
    for (const child of children) child.kill();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

testNeeding("inetutils-telnetd", `test -x ${TELNETD}`).each([
  // The far side neither echoes nor edits, so whatever is seen of either was done here.
  ["LINEMODE", ["--linemode"], "-echo erase undef kill undef"],
  ["characters", [], "echo"],
])("our telnet talks to inetutils telnetd in %s", async (_, options, modes) => {
  const port = await serveTelnetd(options, modes);
  const { child, stdout, ended } = startXstty(["sim", "--stty", "115200 rows 24 cols 80"]);
  child.stdin.write(`telnet 127.0.0.1 ${port}\n`);
  for (const [prompt, keys, answer] of [
    ["name? ", "wrong\x15ax\x7fb\r", "[ab] vt100 24 80\r\n"],
    ["more? ", "\x04", "[end of file]\r\n"],
    ["waiting? ", "\x03", "Connection closed by the other side."],
  ]) {
    await stdout.until(prompt);
    child.stdin.write(keys);
    await stdout.until(answer);
  }
  child.stdin.end();
  // If telnetd notices the -echo in time, it rightly turns our echo off too.
  const echoes = (await ended).stdout.split("wrong").length - 1;
  expect(modes === "echo" ? [1] : [0, 1]).toContain(echoes);
});
