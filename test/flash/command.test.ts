import { closeSync, constants, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeImage } from "../../host-sim/flash/image.js";
import { tcpAddress } from "../../host-sim/flash/tcp-link.js";
import { scratchFolder, xstty } from "../support/cli.js";
import { testNeeding } from "../support/installed.js";
import { listen } from "../support/loopback.js";
import { firstDifference, flashWith, sampleImage } from "./sample-image.js";
import { StandInRom } from "./stand-in-rom.js";

const loads = (name) => `"${process.execPath}" -e 'require("${name}")'`;
const testWithPorts = testNeeding(
  "serialport and node-pty",
  `${loads("serialport")} && ${loads("@lydell/node-pty")}`,
);

const image = sampleImage();
const written = flashWith(new StandInRom("esp32c3").flash, image.parts);

function saved(bytes = makeImage(image)) {
  const path = join(scratchFolder(), "xstty.img");
  writeFileSync(path, bytes);
  return path;
}

/** Runs with an empty PATH, to show that no SDK or other program is needed. */
const flash = (path, ...args) =>
  xstty(["flash", "--image", path, ...args], "", { env: { PATH: "" } });

/** A board in its ROM loader, behind a TCP port. */
async function served(unplugAtBlock = Infinity) {
  const rom = new StandInRom("esp32c3");
  const self = { rom, connections: 0, port: "" };
  function serve(socket) {
    self.connections++;
    socket.on("data", (bytes) => {
      const answer = rom.feed(bytes);
      if (rom.blocks < unplugAtBlock) socket.write(answer);
      else socket.destroy();
    });
  }
  self.port = `127.0.0.1:${await listen(serve, { noDelay: true })}`;
  return self;
}

test("it writes each part and nothing else, with progress as plain lines", async () => {
  const { rom, port } = await served();
  const { status, stdout, stderr } = await flash(saved(), "--port", port, "--board", "esp32c3");
  expect(stderr).toContain("xstty: writing firmware: 75%\nxstty: writing firmware: 100%\n");
  expect(stderr).toMatch(/verified; settings and keys were kept\n.*press its RESET button\n$/);
  expect([status, stdout, firstDifference(rom.flash, written)]).toEqual([0, "", -1]);
});

test("--erase also blanks the settings and keys", async () => {
  const { rom, port } = await served();
  const { status, stderr } = await flash(saved(), "--port", `socket://${port}`, "--erase");
  expect(stderr).toContain("settings and keys were erased");
  const wanted = Buffer.from(written).fill(0xff, 0x9000, 0xf000);
  expect([status, firstDifference(rom.flash, wanted)]).toEqual([0, -1]);
});

test("a board that goes during the write is named", async () => {
  const { port } = await served(20);
  const { status, stderr } = await flash(saved(), "--port", port);
  expect(stderr).toMatch(/the board has gone.*\nThe board may not start until it is flashed again/);
  expect(status).toBe(2);
});

test.each([
  ["it is cut short", () => [saved(makeImage(image).subarray(0, 30_000))]],
  ["that is no xstty image file", () => [saved(image.parts[3].bytes)]],
  ["larger than 4 MiB", () => ["/dev/zero"]],
  ["there is no such file", () => [join(scratchFolder(), "absent.img")]],
  ["is for an esp32c3, and --board says esp32", () => [saved(), "--board", "esp32"]],
])("the board is not even reached if: %s", async (message, args) => {
  const board = await served();
  const { status, stderr } = await flash(...args(), "--port", board.port, "--erase");
  expect(stderr).toContain(message);
  expect([status, board.connections]).toEqual([2, 0]);
});

test("a port that nothing listens on is named", async () => {
  const port = `127.0.0.1:${await listen()}`;
  expect(await flash(saved(), "--port", port)).toMatchObject({
    status: 2,
    stderr: `xstty: cannot connect to ${port}: ECONNREFUSED\n`,
  });
});

testWithPorts("it writes through a serial port, and names one that is not there", async () => {
  const rom = new StandInRom("esp32c3");
  const pty = (await import("@lydell/node-pty")).open({ encoding: null });
  onTestFinished(() => void pty.master.destroy());
  // The slave must stay open, but not through node-pty's stream, which would consume the ROM's replies.
  const held = openSync(pty.ptsName, constants.O_RDWR | constants.O_NOCTTY);
  onTestFinished(() => closeSync(held));
  pty.slave.destroy();
  pty.master.on("error", () => undefined).on("data", (bytes) => writeSync(pty.fd, rom.feed(bytes)));
  const { status, stderr } = await flash(saved(), "--port", pty.ptsName);
  expect(stderr).toContain(`npx xstty console ${pty.ptsName}`);
  expect([status, firstDifference(rom.flash, written)]).toEqual([0, -1]);
  const absent = join(scratchFolder(), "tty");
  expect((await flash(saved(), "--port", absent)).stderr).toMatch(/tty: No such file/);
});

test("an address is told from a device's name", () => {
  expect(tcpAddress("rack-3.example:4000")).toEqual({ host: "rack-3.example", port: 4000 });
  expect(tcpAddress("socket://[::1]:4000")).toEqual({ host: "::1", port: 4000 });
  for (const device of ["COM3", "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1"])
    expect(tcpAddress(device)).toBeUndefined();
  for (const wrong of ["host:0", "host:65536", "socket://host", "rfc2217://host:2217"])
    expect(() => tcpAddress(wrong)).toThrow("use a serial port, or HOST:PORT");
});
