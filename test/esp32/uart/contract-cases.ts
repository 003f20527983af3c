// What hal/serial-port.ts promises. A case gets a function that sets up a Rig on the port under test.
import { Tty } from "../../../firmware/tty/tty.js";
import * as Lines from "../../../hal/modem-lines.js";
import { PORT_THROTTLE_LEVEL } from "../../../hal/serial-port.js";
import { between, same, throws } from "../../support/checks.js";
import { FIELD_BUS_CASES } from "./field-bus-cases.js";
import { FLOW_KEY_CASES } from "./flow-key-cases.js";
import { GATHERING_CASES } from "./gathering-cases.js";
import { codes, NO_FLOW, pattern } from "./rig.js";

const XON = 0x11;
const XOFF = 0x13;
/** Longer than any interrupt or wake-up takes. */
const SOON_MS = 0.05;

const FORMATS = [
  [50, 5, "none", 2],
  [110, 7, "even", 2],
  [300, 6, "odd", 1],
  [9600, 8, "none", 1],
  [115200, 8, "even", 1],
  [921600, 8, "none", 1],
  [2000000, 8, "none", 1],
];

const formatCases = FORMATS.map(([baud, dataBits, parity, stopBits]) => [
  `data goes both ways in order and with no gaps at ${baud} ${dataBits}${parity[0]}${stopBits}`,
  async (setUp) => {
    const rig = setUp({ format: { baud, dataBits, parity, stopBits } });
    const bytes = pattern(baud < 9600 ? 150 : 1300);
    rig.far.send(Uint8Array.from(bytes));
    rig.write(bytes);
    await rig.frames(bytes.length + 200);
    const masked = bytes.map((byte) => byte % 2 ** dataBits);
    same(rig.received, masked, "received");
    same(rig.sent, masked, "sent");
    const bits = 1 + dataBits + Number(parity !== "none") + stopBits;
    const ms = ((bytes.length - 1) * bits * 1000) / baud;
    between(rig.wireLog.at(-1).at - rig.wireLog[0].at, ms - 1e-6, ms + 1e-6, "time on the wire");
  },
]);

const faultCases = [
  [300, "none"],
  [9600, "odd"],
  [115200, "even"],
].flatMap(([baud, parity]) => [
  [
    `faults keep their place in the data at ${baud}, parity ${parity}`,
    async (setUp) => {
      const rig = setUp({ format: { baud, parity } });
      rig.clock.stall(1000);
      rig.far.send("a\0b");
      rig.far.sendDamaged(99, "parity");
      rig.far.sendDamaged(100, "framing");
      rig.far.send("e");
      rig.far.sendBreak(100);
      rig.far.send("\0f");
      await rig.clock.advance(1100);
      same(rig.received, [97, 0, 98, "parity 99", "framing 100", 101, "break 0", 0, 102]);
    },
  ],
  [
    `each break is one event, however long, at ${baud}, parity ${parity}`,
    async (setUp) => {
      const rig = setUp({ format: { baud, parity } });
      rig.reads = false;
      for (const ms of [1, 250, 5000]) rig.far.sendBreak(ms);
      rig.far.send("\0x");
      await rig.clock.advance(6000);
      rig.read();
      same(rig.received, ["break 0", "break 0", "break 0", 0, 120]);
    },
  ],
]);

async function openTty(setUp, stty, options) {
  const rig = setUp({ listens: false, ...options });
  const signals = [];
  const onSignal = (signal) => signals.push(signal);
  const tty = new Tty({ port: rig.port, clock: rig.clock, stty, onSignal });
  return { rig, signals, file: await rig.clock.run(tty.open()) };
}

export const CONTRACT_CASES = {
  ...GATHERING_CASES,
  ...FLOW_KEY_CASES,
  ...FIELD_BUS_CASES,
  ...Object.fromEntries([...formatCases, ...faultCases]),

  async "an overrun is counted, at the place where the bytes are missing"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, receiveBuffer: 512 });
    rig.clock.stall(100);
    rig.far.send(Uint8Array.from(pattern(700)));
    await rig.clock.advance(99);
    same(rig.port.receiveRoom(), 0);
    await rig.clock.advance(2);
    rig.far.send("z");
    await rig.clock.advance(2);
    same(rig.received, [...pattern(512), "overrun 188", 122]);
    same(rig.callsOf("readable")[0].value, 512);
    same(rig.port.receiveRoom(), 512);
  },

  async "bytes that came before there was a listener are announced"(setUp) {
    const rig = setUp({ listens: false });
    rig.far.send("hi");
    await rig.frames(5);
    rig.listen();
    same(rig.calls, []);
    await rig.frames(1);
    same(rig.received, codes("hi"));
  },

  async "RTS drops while script is stalled for 600 ms, and nothing is lost"(setUp) {
    const options = { flow: { rts: true }, obeys: "rts", reaction: 16 };
    const rig = setUp({ format: { baud: 921600 }, ...options });
    rig.clock.stall(600);
    rig.far.send(Uint8Array.from(pattern(3000)));
    await rig.clock.advance(599);
    same([rig.far.lines, rig.received], [{ dtr: true, rts: false }, []]);
    between(3000 - rig.far.unsent, PORT_THROTTLE_LEVEL, PORT_THROTTLE_LEVEL + 50, "bytes let in");
    await rig.clock.advance(50);
    same(rig.received, pattern(3000));
    same(rig.far.lines.rts, true);
  },

  async "STOP goes out while script is stalled, and START once it has caught up"(setUp) {
    const options = { flow: { stop: XOFF, start: XON }, obeys: "xoff", receiveBuffer: 512 };
    const rig = setUp({ format: { baud: 115200 }, ...options });
    rig.clock.stall(600);
    rig.far.send(Uint8Array.from(pattern(1500)));
    await rig.clock.advance(599);
    same(rig.sent, [XOFF]);
    await rig.clock.advance(200);
    same([rig.sent, rig.received], [[XOFF, XON], pattern(1500)]);
  },

  async "a far end that was stopped is released when flow control is switched off"(setUp) {
    const rig = setUp({ flow: { rts: true, stop: XOFF, start: XON } });
    rig.port.throttle(true);
    await rig.frames(2);
    same([rig.sent, rig.far.lines.rts], [[XOFF], false]);
    rig.port.setFlowControl(NO_FLOW);
    await rig.frames(2);
    same([rig.sent, rig.far.lines.rts], [[XOFF, XON], true]);
  },

  async "CTS stops output after the frame in flight, with no help from script"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, flow: { cts: true } });
    rig.write(pattern(100));
    rig.clock.stall(1000);
    await rig.frames(10.5);
    rig.far.setLines({ cts: false });
    await rig.frames(500);
    same([rig.sent.length, rig.port.unsent()], [11, 89]);
    rig.far.setLines({ cts: true });
    await rig.frames(90);
    same(rig.sent, pattern(100));
  },

  async "CTS is ignored once it is no longer asked for"(setUp) {
    const rig = setUp({ flow: { cts: true } });
    rig.far.setLines({ cts: false });
    rig.write([1, 2, 3]);
    await rig.frames(5);
    same(rig.sent, []);
    rig.port.setFlowControl(NO_FLOW);
    await rig.frames(4);
    same(rig.sent, [1, 2, 3]);
  },

  async "pause and discard bite within two bytes at 110 baud"(setUp) {
    const rig = setUp({ format: { baud: 110 } });
    rig.write(pattern(200));
    await rig.frames(3.5);
    rig.port.pause(true);
    await rig.frames(50);
    same(rig.sent, pattern(5));
    rig.port.pause(false);
    await rig.frames(0.5);
    same(rig.port.discardOutput(), 193);
    await rig.frames(50);
    same([rig.sent, rig.port.unsent()], [pattern(7), 0]);
  },

  async "pause bites within 2 ms at 460800 baud"(setUp) {
    const rig = setUp({ format: { baud: 460800 } });
    rig.write(pattern(500));
    rig.port.pause(true);
    await rig.clock.advance(20);
    between(rig.sent.length * rig.wire.frameMs, 0.1, 2, "time to stop");
  },

  async "a priority byte overtakes the queue, even while paused, and replaces another"(setUp) {
    const rig = setUp({ format: { baud: 110 } });
    rig.write(codes("abcdef"));
    await rig.frames(0.1);
    rig.port.writeUrgent(1);
    rig.port.writeUrgent(2);
    await rig.frames(2.5);
    rig.port.pause(true);
    await rig.frames(5);
    rig.port.writeUrgent(3);
    await rig.frames(5);
    same(rig.sent, codes("ab\x02c\x03"));
  },

  async "a byte is unsent until its last stop bit has left, and script hears then"(setUp) {
    const rig = setUp({ format: { baud: 300, stopBits: 2 } });
    rig.write([1, 2, 3]);
    const counts = [];
    for (const frames of [0.5, 1, 1, 0.49, 0.02]) {
      await rig.frames(frames);
      counts.push(rig.port.unsent());
    }
    same(counts, [3, 2, 1, 1, 0]);
    const [drained, ...others] = rig.callsOf("writable");
    same([drained.value, others], [0, []]);
    between(drained.at, 110 - 1e-6, 110 + SOON_MS, "time of the drain");
  },

  async "a break lasts as long as it is held, and the line rests before the next byte"(setUp) {
    const rig = setUp();
    for (const ms of [2, 250, 60_000]) {
      rig.wireLog = [];
      rig.port.setBreak(true);
      rig.write([65]);
      await rig.clock.advance(ms);
      rig.port.setBreak(false);
      await rig.frames(4);
      const [start, end, frame] = rig.wireLog;
      same([start.what, end.what, frame.what], ["break", "mark", 65]);
      between(end.at - start.at, ms - 1e-6, ms + 1e-6, "length of the break");
      between((frame.at - end.at) / rig.wire.frameMs, 0.99, 2, "frames of rest");
    }
    same([rig.sent, rig.far.breaks], [[65, 65, 65], 3]);
  },

  async "a priority byte waits for the rest after a break too"(setUp) {
    const rig = setUp();
    rig.port.setBreak(true);
    rig.port.writeUrgent(XOFF);
    await rig.clock.advance(10);
    rig.port.setBreak(false);
    await rig.frames(4);
    same(rig.sent, [XOFF]);
    between((rig.wireLog[2].at - 10) / rig.wire.frameMs, 0.99, 2, "frames of rest");
  },

  async "a break in the middle of output loses no byte"(setUp) {
    const rig = setUp({ format: { baud: 115200 } });
    rig.write(pattern(100));
    await rig.frames(5.5);
    rig.port.setBreak(true);
    await rig.clock.advance(50);
    between(rig.sent.length, 6, 30, "bytes before the break");
    rig.port.setBreak(false);
    await rig.frames(110);
    same([rig.sent, rig.far.breaks], [pattern(100), 1]);
  },

  async "a break gets out past output that CTS holds, and loses none of it"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, flow: { cts: true } });
    rig.far.setLines({ cts: false });
    rig.write(pattern(50));
    rig.port.setBreak(true);
    await rig.clock.advance(10);
    same(rig.far.breaks, 1);
    rig.far.setLines({ cts: true });
    await rig.clock.advance(10);
    rig.port.setBreak(false);
    await rig.frames(60);
    same(rig.sent, pattern(50));
    const [, end, frame] = rig.wireLog;
    between((frame.at - end.at) / rig.wire.frameMs, 0.99, 2, "frames of rest");
  },

  async "a break gets out when CTS drops just after it was asked for"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, flow: { cts: true } });
    rig.write(pattern(50));
    await rig.frames(0.5);
    rig.port.setBreak(true);
    rig.far.setLines({ cts: false });
    await rig.clock.advance(10);
    same(rig.far.breaks, 1);
  },

  async "unchanged settings touch nothing"(setUp) {
    const format = { baud: 1200, dataBits: 7, parity: "even" };
    const rig = setUp({ format, flow: { cts: true, rts: true } });
    rig.setFormat(format);
    rig.port.setFlowControl({ ...NO_FLOW, cts: true, rts: true });
    rig.port.setLines(Lines.OUTPUT_LINES, Lines.OUTPUT_LINES);
    rig.port.setBreak(false);
    await rig.frames(5);
    same([rig.formatChanges, rig.outputChanges, rig.wireLog], [0, [], []]);
    rig.setFormat({ ...format, stopBits: 2 });
    same(rig.formatChanges, 1);
  },

  async "a speed out of range is refused, and the old one stays"(setUp) {
    const rig = setUp({ format: { baud: 1200 } });
    for (const baud of [0, 49, 2_000_001]) throws(() => rig.setFormat({ baud }), "RangeError");
    same(rig.wire.format.baud, 1200);
  },

  async "DTR and RTS follow their mask, and inputs cannot be driven"(setUp) {
    const { port, far } = setUp();
    port.setLines(Lines.TIOCM_DTR, 0);
    same(far.lines, { dtr: false, rts: true });
    port.setLines(0xffff, Lines.TIOCM_DTR | Lines.TIOCM_RI);
    same(far.lines, { dtr: true, rts: false });
    same(port.getLines(), Lines.TIOCM_DTR | Lines.TIOCM_CTS | Lines.TIOCM_DSR | Lines.TIOCM_CD);
  },

  async "each input reports its own change and level"(setUp) {
    const rig = setUp();
    for (const [name, level] of Object.entries({ cts: false, dsr: false, dcd: false, ri: true })) {
      const before = rig.port.getLines();
      rig.far.setLines({ [name]: level });
      await rig.clock.advance(SOON_MS);
      const bit = Lines.LINE_BITS[name];
      same([rig.callsOf("lines").at(-1).value, rig.port.getLines() ^ before], [bit, bit], name);
    }
  },

  async "a brief carrier drop during a stall is told, after the bytes before it"(setUp) {
    const rig = setUp();
    rig.clock.stall(100);
    rig.far.send("x");
    await rig.clock.advance(10);
    rig.far.setLines({ dcd: false });
    rig.far.setLines({ dcd: true });
    await rig.clock.advance(100);
    same(rig.calls, [
      { name: "readable", value: 1, at: 100 },
      { name: "lines", value: Lines.TIOCM_CD, at: 100 },
    ]);
    same(rig.port.getLines() & Lines.TIOCM_CD, Lines.TIOCM_CD);
  },

  async "close ends a break, drops DTR and RTS, and silences the listener"(setUp) {
    const rig = setUp();
    rig.clock.stall(10);
    rig.far.send("x");
    rig.port.setBreak(true);
    await rig.clock.advance(5);
    rig.port.close();
    rig.port.close();
    rig.far.send("y");
    rig.far.setLines({ dcd: false });
    await rig.clock.advance(50);
    same([rig.wireLog.at(-1).what, rig.far.lines], ["mark", { dtr: false, rts: false }]);
    same([rig.calls, rig.port.unsent(), rig.clock.pendingTimers], [[], 0, 0]);
  },

  async "a port that is opened again remembers nothing"(setUp) {
    const rig = setUp({ receiveBuffer: 512 });
    rig.clock.stall(700);
    rig.far.send(Uint8Array.from(pattern(600)));
    rig.far.setLines({ dcd: false });
    await rig.frames(610);
    rig.write(pattern(100));
    rig.port.writeUrgent(1);
    rig.port.pause(true);
    rig.port.close();
    await rig.frames(5);
    rig.sent = [];
    rig.port = rig.open();
    rig.listen();
    rig.far.send("in");
    rig.write(codes("out"));
    await rig.clock.advance(100);
    same([rig.received, rig.sent, rig.callsOf("lines")], [codes("in"), codes("out"), []]);
  },

  async "an idle line costs nothing"(setUp) {
    const rig = setUp();
    await rig.frames(10);
    same(rig.calls, []);
    rig.far.send("x");
    rig.write([1]);
    await rig.frames(10);
    same([rig.received, rig.sent, rig.clock.pendingTimers], [[120], [1], 0]);
  },

  async "a Tty on top edits a line, and ^C interrupts"(setUp) {
    const { rig, file, signals } = await openTty(setUp, "115200 clocal echoe echoctl");
    rig.far.send("helo\x7flo wrld\x17world\r");
    same((await rig.clock.run(file.readLine())).trimEnd(), "hello world");
    await rig.clock.advance(10);
    same(rig.sent, codes(`helo\b \blo wrld${"\b \b".repeat(4)}world\r\n`));
    rig.far.send("\x03");
    await rig.clock.advance(10);
    same(signals, ["SIGINT"]);
  },

  async "a Tty on top counts an output delay from the last stop bit"(setUp) {
    const { rig, file } = await openTty(setUp, "300 clocal -onlcr nl1");
    await rig.clock.run(file.write("a\nb"));
    await rig.clock.advance(500);
    same(rig.sent, codes("a\nb"));
    const [, newline, next] = rig.wireLog;
    between(next.at - newline.at - rig.wire.frameMs, 100 - 1e-6, 100 + SOON_MS, "the delay");
  },

  async "a Tty on top reads every byte through a 600 ms stall"(setUp) {
    const options = { obeys: "rts", reaction: 4, receiveBuffer: 512 };
    const { rig, file } = await openTty(setUp, "115200 raw -echo clocal crtscts", options);
    rig.far.send(Uint8Array.from(pattern(3000)));
    await rig.clock.advance(10);
    rig.clock.stall(600);
    const bytes = new Uint8Array(3000);
    for (let at = 0; at < bytes.length;) at += await rig.clock.run(file.read(bytes.subarray(at)));
    same([...bytes], pattern(3000));
  },
};
