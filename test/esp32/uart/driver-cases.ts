// What only the real driver can get wrong. The Rig here also has the modelled chip.
import { between, same, throws } from "../../support/checks.js";
import { HW } from "./registers.js";
import { codes, pattern } from "./rig.js";

const DATA_PINS = { tx: { gpio: 4 }, rx: { gpio: 5 } };

export const DRIVER_CASES = {
  async "a wake-up that fails to post is retried until it gets through"(setUp) {
    const rig = setUp();
    await rig.frames(1);
    rig.chip.postsToFail = 20;
    rig.far.send("x");
    await rig.clock.advance(15);
    same(rig.received, []);
    await rig.clock.advance(15);
    same([rig.received, rig.chip.postsToFail, rig.clock.pendingTimers], [[120], 0, 0]);
  },

  async "a stalled script is sent one wake-up, however much happens"(setUp) {
    const rig = setUp();
    rig.clock.stall(600);
    rig.far.send(Uint8Array.from(pattern(200)));
    rig.write(pattern(20));
    rig.far.setLines({ ri: true });
    await rig.clock.advance(500);
    same(rig.chip.queuedPosts, 1);
  },

  async "a fast stream takes one interrupt for many bytes"(setUp) {
    const rig = setUp({ format: { baud: 921600 } });
    rig.far.send(Uint8Array.from(pattern(1000)));
    await rig.clock.advance(20);
    same(rig.received, pattern(1000));
    between(rig.wire.interrupts, 8, 1000 / 30, "interrupts");
  },

  async "a handler that is 400 microseconds late loses nothing at 2 Mbaud"(setUp) {
    const rig = setUp({ format: { baud: 2_000_000 }, quirks: { latencyMs: 0.4 } });
    rig.far.send(Uint8Array.from(pattern(2000)));
    await rig.clock.advance(20);
    same(rig.received, pattern(2000));
  },

  async "a FIFO that overflows is counted as lost, and the next byte is right"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, quirks: { latencyMs: 20 } });
    rig.far.send(Uint8Array.from(pattern(200)));
    await rig.clock.advance(30);
    rig.far.send("z");
    await rig.clock.advance(30);
    same(rig.received, ["overrun 129", 122]);
  },

  async "a break does not take the place of an overrun that follows a NUL"(setUp) {
    const rig = setUp({ receiveBuffer: 512, quirks: { breakFlag: "before" } });
    rig.reads = false;
    rig.far.send("a".repeat(512) + "b\0");
    await rig.frames(520);
    rig.read(10);
    rig.far.sendBreak(5);
    await rig.frames(20);
    rig.read();
    same(rig.received.slice(511, 514), [97, "overrun 2", "break 0"]);
  },

  async "a break that comes while the handler runs is not pinned on an earlier NUL"(setUp) {
    const rig = setUp({ format: { baud: 115200 }, quirks: { breakIsUnframed: true } });
    let looks = 0;
    rig.wire.duringHandler = () => {
      if (++looks !== 3) return;
      rig.wire.store(0);
      rig.wire.latch(HW.break);
    };
    rig.far.send("a\0b");
    await rig.frames(20);
    same(rig.received, [97, 0, 98, "break 0"]);
  },

  async "a long break that is flagged again and again is still one event"(setUp) {
    const rig = setUp();
    rig.far.sendBreak(20);
    rig.far.send("\0x");
    for (let frame = 0; frame < 9; frame++) {
      await rig.frames(2);
      rig.wire.latch(HW.break);
    }
    await rig.frames(10);
    same(rig.received, ["break 0", 0, 120]);
  },

  async "each pin reaches the register layer with its polarity, and absent ones do not"(setUp) {
    const pins = {
      tx: { gpio: 4, inverted: true },
      rx: { gpio: 0, inverted: false },
      cts: { gpio: 6, inverted: false },
      dtr: { gpio: 7, inverted: true },
      ri: { gpio: 39, inverted: true },
    };
    same(setUp({ pins }).wire.pins, pins);
  },

  async "a refused open leaves the UART free, and its neighbour undisturbed"(setUp) {
    const rig = setUp();
    throws(() => rig.open(), "the UART is in use");
    throws(() => rig.open({ uart: 3 }), "RangeError");
    throws(() => rig.open({ uart: 2, receiveBuffer: 511 }), "RangeError");
    for (const gpio of [99, 200, 255, 260, -1, 1.5]) {
      throws(() => rig.open({ uart: 2, pins: { ...DATA_PINS, dcd: { gpio } } }), "no such GPIO");
    }
    rig.open({ uart: 2 }).write(Uint8Array.of(9), 0, 1);
    rig.far.send("ok");
    await rig.frames(5);
    same([rig.received, rig.sent], [codes("ok"), []]);
  },

  async "a range outside the buffer is refused"(setUp) {
    const { port } = setUp();
    for (const [start, end] of [
      [-1, 2],
      [3, 2],
      [0, 5],
    ]) {
      throws(() => port.write(new Uint8Array(16).subarray(4, 8), start, end), "RangeError");
    }
    same(port.unsent(), 0);
  },

  async "a closed port cannot touch the UART's next owner"(setUp) {
    const rig = setUp();
    const old = rig.port;
    old.close();
    rig.port = rig.open();
    rig.far.send("x");
    await rig.frames(3);
    old.setBreak(true);
    old.setLines(0xffff, 0xffff);
    old.setFormat({ baud: 300, dataBits: 8, parity: "none", stopBits: 1 });
    old.writeUrgent(1);
    same([old.read(new Uint8Array(1)), old.write(Uint8Array.of(2), 0, 1)], [0, 0]);
    old.close();
    await rig.frames(3);
    rig.read();
    same([rig.received, rig.wireLog, rig.wire.outputs, rig.wire.format.baud], [[120], [], 0, 9600]);
  },

  async "the listener may close the port, and hears no more"(setUp) {
    const rig = setUp({ listens: false });
    const heard = [];
    const hear = (name) => () => (heard.push(name), rig.port.close());
    rig.port.listen({
      onReadable: hear("bytes"),
      onLines: hear("lines"),
      onWritable: hear("room"),
    });
    rig.clock.stall(10);
    rig.far.send("x");
    rig.far.setLines({ dcd: false });
    rig.write([1]);
    await rig.clock.advance(20);
    same(heard, ["bytes"]);
  },
};
