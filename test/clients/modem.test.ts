import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { start } from "../support/cli.js";
import { describeNeeding } from "../support/installed.js";
import { startWithComputer } from "./computer.js";
import { listen } from "../support/loopback.js";

const CHAT = "/usr/sbin/chat";
const PROBE = `test -x ${CHAT} && command -v kermit && command -v sx && command -v socat`;
const DATA = Buffer.concat([
  Buffer.from("\xff\xff\r\0\r\n+++\x11\x13\x03\x03\x03", "latin1"),
  createHash("shake256", { outputLength: 2048 - 14 }).digest(),
]);

async function startModem(engine, command = "modem") {
  const computer = await startWithComputer(
    engine,
    "--stty",
    "115200",
    "--set",
    `startup=${command}`,
  );
  const { run } = computer;
  const chat = (...script) => run(CHAT, "-t", "20", "ABORT", "ERROR", ...script);
  expect(await run(CHAT, "-t", "1", "", "AT", `OK${"-AT-OK".repeat(20)}`)).toBe(0);
  return { ...computer, chat };
}

describeNeeding("chat, C-Kermit, lrzsz and socat", PROBE)("the modem", () => {
  test("is dialled by chat, and carries XMODEM on a raw call", async () => {
    const { folder, transfer, chat } = await startModem("xs");
    writeFileSync(join(folder, "sent"), DATA);
    const port = await listen((socket) => {
      socket.write("Ready\r\n");
      socket.once("data", () => {
        const sender = start("sx", ["-k", "sent"], { cwd: folder }).child;
        socket.pipe(sender.stdin);
        sender.stdout.pipe(socket);
      });
    });
    expect(
      await chat("", "AT&F&C1&D2S7=45", "OK", `ATDT127.0.0.1:${port}`, "Ready\\r\\n", ""),
    ).toBe(0);
    await transfer("rx -c got");
    expect(readFileSync(join(folder, "got")).equals(DATA)).toBe(true);
  });

  test("answers a second modem, and carries XMODEM by Telnet", async () => {
    const port = await listen();
    const [caller, board] = await Promise.all([
      startModem("node"),
      startModem("xs", `modem -l ${port}`),
    ]);
    writeFileSync(join(caller.folder, "sent"), DATA);
    expect(
      await Promise.all([
        board.chat("RING", "ATA", "CONNECT 115200\\r\\n", "hello"),
        caller.chat("", `ATNET1DT127.0.0.1:${port}`, "hello\\r"),
      ]),
    ).toEqual([0, 0]);
    await Promise.all([caller.transfer("sx -k sent"), board.transfer("rx -c got")]);
    expect(readFileSync(join(board.folder, "got")).equals(DATA)).toBe(true);
  });

  test("is dialled and hung up by C-Kermit", async () => {
    const { line } = await startModem("xs");
    const closes = [];
    const port = await listen((socket) => {
      closes.push(once(socket, "close"));
      socket.once("data", () => socket.write("Welcome\r\n"));
    });
    const script = [
      ...["set modem type itu-t-v250", `set line ${line}`, "set speed 115200", "set dial pacing 0"],
      ...["set carrier-watch off", "set dial hangup off", "set modem hangup-method modem-command"],
      ...[
        `dial 127.0.0.1:${port}`,
        "if fail exit 1",
        "output x",
        "input 10 Welcome",
        "if fail exit 2",
      ],
      ...["set dial hangup on", "hangup", "set dial hangup off", "set exit hangup off", "exit 0"],
    ];
    const kermit = await start("kermit", ["-Y", "-B", "-C", script.join(",")]).ended;
    expect(kermit).toMatchObject({ status: 0 });
    expect(await Promise.all(closes)).toHaveLength(1);
  });
});
