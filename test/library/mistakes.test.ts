import { expect, test } from "vitest";
import { Tty } from "xstty";
import { FarEnd, LoopbackPlug, runCommand, SimUart, VirtualClock } from "xstty/sim";
import { ProcessEnded } from "../../firmware/jobs/call.js";
import { bootAdapter } from "../support/adapter.js";
import { openTerminal } from "../support/terminal.js";

const memory = () => Uint8Array.from("abcdefgh", (letter) => letter.charCodeAt(0)).buffer;

test.each([
  [(buffer) => buffer, "abcdefgh", "12345678"],
  [(buffer) => new DataView(buffer, 1, 2), "bc", "a12defgh"],
  [(buffer) => new Uint16Array(buffer, 2, 2), "cdef", "ab1234gh"],
])("any buffer or view can be written and read (%#)", async (view, written, afterRead) => {
  const t = await openTerminal({ stty: "raw" });
  await t.file.write(view(memory()));
  t.file.writeNow(view(memory()));
  expect(await t.type("1234567890")).toBe(written + written);
  const buffer = memory();
  expect([await t.file.read(view(buffer)), Buffer.from(buffer).toString()]).toEqual([
    written.length,
    afterRead,
  ]);
});

test.each([
  [undefined, "Undefined"],
  [null, "Null"],
  [7, "Number"],
  [[1, 2], "Array"],
  [{ length: 3 }, "Object"],
])("%j is no buffer, and is refused by name", async (value, kind) => {
  const { file } = await openTerminal();
  const refusal = (call) => new RegExp(`^${call} takes an ArrayBuffer.*given: ${kind}$`);
  for (const call of ["read", "write"])
    await expect(file[call](value)).rejects.toThrow(refusal(call));
  for (const call of ["readNow", "writeNow"])
    expect(() => file[call](value)).toThrow(refusal(call));
});

test("a wrong or missing option is named", () => {
  const clock = new VirtualClock();
  const port = new SimUart({ clock });
  expect(() => new Tty({ port, clock, baud: 115200 })).toThrow(
    'no option baud: give the Tty stty words, such as stty: "115200 8N1"',
  );
  expect(() => new Tty({ port, clock, dialekt: "linux" })).toThrow("there is no option dialekt");
  expect(() => new Tty({ port })).toThrow("the option clock is missing");
  expect(() => new Tty({ clock })).toThrow("the option port is missing");
  expect(() => new Tty({ port, clock, stty: 9600 })).toThrow("stty must be words");
  expect(() => new SimUart({ clock, baudRate: 300 })).toThrow("no option baudRate");
  expect(() => new FarEnd(port, { obey: "rts" })).toThrow("no option obey");
});

test.each([
  [({ clock }) => clock.advance(), "advance takes a number"],
  [({ clock }) => clock.advance("100"), "advance takes a number"],
  [({ far }) => far.setLines({ cd: false }), "dcd, dsr, cts, ri, and not cd"],
  [({ far }) => far.sendDamaged("x", "parity"), "a byte as a number"],
  [({ far }) => far.sendDamaged(65, "Parity"), "parity, framing, and not Parity"],
  [({ port }) => new FarEnd(port, { obeys: "xon" }), "rts, xoff, port, and not xon"],
  [({ port }) => new LoopbackPlug(port).cut("tx"), "rx, cts, dsr, dcd, and not tx"],
  [({ clock }) => new SimUart({ clock, rs485: { dropEcho: true } }), "no option dropEcho"],
  [() => runCommand({}, { dialekt: "linux" }), "no option dialekt"],
  [({ file }) => file.watch(() => undefined), "watch takes an object"],
  [({ file }) => file.stty(9600), "stty takes words in a string"],
  [({ processes }) => processes.spawn("p", () => 0).sleep(), "sleep takes a number"],
])("a wrong argument is named (%#)", async (call, message) => {
  await expect(openTerminal().then(call)).rejects.toThrow(message);
});

test("stty says where a question belongs", async () => {
  expect(await (await bootAdapter()).run("stty -g echo")).toContain("-g must be the last word");
});

test("a command may return with calls still pending", async () => {
  const run = ({ tty, process }) =>
    void [tty.readLine(), tty.read(new Uint8Array(1)), tty.ioctl("TIOCDRAIN"), process.sleep(99)];
  expect(await runCommand({ name: "hasty", summary: "", run }).finish()).toMatchObject({ code: 0 });
});

test("a stray rejection ends the user's command, if it can only be that one's", async () => {
  const commands = ["one", "two"].map((name) => ({
    name,
    summary: "",
    run: ({ process }) => process.sleep(9999),
  }));
  const { run, restarts, onConsole } = await bootAdapter({}, { commands });
  const reject = (reason) => (restarts.onRejection(reason), onConsole("", 100));
  expect(() => restarts.onRejection(new Error("ours"))).toThrow("ours");
  await run("one");
  expect(await reject(new ProcessEnded())).toBe("");
  expect(await reject(new Error("oops"))).toBe(
    "one: a promise that nobody awaited was rejected: oops\r\nKilled\r\nxstty$ ",
  );
  await run("one & two &");
  expect(await reject("oops")).toContain("one or two: a promise");
  expect((await run("jobs")).match(/Running/g)).toHaveLength(2);
});

test("our messages are in UTF-8 only for a terminal that has it, and never act on it", async () => {
  const { onLine } = await bootAdapter();
  await onLine("");
  const answer = async (line) =>
    Buffer.from(await onLine(Buffer.from(`${line}\r`)), "latin1")
      .toString()
      .split("\r\n")[1];
  expect(await answer("Café")).toContain("sh: Caf\\xe9: command not found");
  await answer("stty iutf8");
  expect(await answer("Café\u009b\u202e")).toContain("sh: Café\\x9b\\u202e: command not found");
  expect(await answer("\x1b[A")).toContain("arrow keys do nothing here");
});
