// Every byte is delivered, consumed by a rule in docs/guarantees.md, or counted as dropped.
import fc from "fast-check";
import { expect, test } from "vitest";
import * as F from "xstty";
import { fromLatin1 } from "../../host-sim/hal/latin1.js";
import { adding, crampedSettings, typing } from "../support/random-terminal.js";
import { openTerminal, track } from "../support/terminal.js";

function accountedFor({ tty }) {
  const { read, inputQueued, inputDropped, inputFlushed } = tty.stats();
  return read + inputQueued + inputDropped + inputFlushed;
}

/** The least and the most that a byte may add to the account. */
function allowance({ c_cc, c_iflag, c_lflag }, received, afterBackslash) {
  const byte = c_iflag & F.ISTRIP ? received & 0x7f : received;
  const isKey = (...places) => places.some((place) => c_cc[place] === byte);
  if (c_lflag & F.ICANON && isKey(F.VERASE, F.VERASE2, F.VWERASE, F.VKILL)) return [-Infinity, 1];
  const consumed =
    (c_lflag & F.ISIG && isKey(F.VINTR, F.VQUIT, F.VSUSP)) ||
    (c_iflag & F.IXON && isKey(F.VSTART, F.VSTOP)) ||
    (c_lflag & F.IEXTEN && isKey(F.VLNEXT, F.VDISCARD, F.VREPRINT, F.VSTATUS)) ||
    (c_iflag & F.IGNCR && byte === 0x0d) ||
    (afterBackslash && (c_lflag & F.XCASE || isKey(F.VEOF)));
  return [consumed ? 0 : 1, c_iflag & F.PARMRK && byte === 0xff ? 2 : 1];
}

test("only a special character is consumed, and only an editing one takes others with it", () =>
  fc.assert(
    fc.asyncProperty(crampedSettings, typing(80), async (options, text) => {
      const t = await openTerminal(adding(options, "cs8"));
      const termios = t.file.tcgetattr();
      let previous = 0;
      for (const byte of fromLatin1(text)) {
        const before = accountedFor(t);
        await t.type(Uint8Array.of(byte));
        const [least, most] = allowance(termios, byte, (previous & 0x7f) === 0x5c);
        expect(accountedFor(t) - before).toBeGreaterThanOrEqual(least);
        expect(accountedFor(t) - before).toBeLessThanOrEqual(most);
        previous = byte;
      }
    }),
  ));

const size = fc.oneof(fc.nat(40), fc.nat(3000));
const event = fc.oneof(
  { arbitrary: fc.tuple(fc.constantFrom("send", "write", "read"), size), weight: 3 },
  fc.tuple(fc.constantFrom("wait", "stall"), fc.nat(150)),
  fc.tuple(fc.constantFrom("flush", "damage", "cts", "mode"), fc.nat(2)),
);
const events = fc.array(event, { maxLength: 20, size: "max" });

test("under overload the counters add up, both ways", () =>
  fc.assert(
    fc.asyncProperty(crampedSettings, events, fc.boolean(), async (options, events, hangsUp) => {
      // One byte in is then one byte queued, and one byte written is one byte out.
      const plain = "921600 -parmrk -ignpar -opost -echo -echonl -imaxbel -ixoff";
      const t = await openTerminal({ ...adding(options, plain), timed: true, receiveBuffer: 1024 });
      const data = (count) => "123456789\n".repeat(300).slice(0, count);
      const reads = [];
      let sent = 0;
      for (const [kind, amount] of events) {
        if (kind === "send") t.far.send(data(amount));
        if (kind === "damage") t.far.sendDamaged(0x30, amount ? "parity" : "framing");
        sent += kind === "send" ? amount : Number(kind === "damage");
        if (kind === "write") track(t.poller.write(data(amount)));
        if (kind === "read") reads.push(t.startRead(amount));
        if (kind === "stall") t.clock.stall(amount);
        if (kind === "flush") await t.file.tcflush(amount);
        if (kind === "cts") t.far.setLines({ cts: amount > 0 });
        if (kind === "mode") await t.stty(amount ? "-icanon" : "icanon");
        await t.clock.advance(kind === "wait" ? amount : 1);
      }
      t.far.setLines({ cts: true, dcd: !hangsUp });
      const arrived = (await t.wait(2000)).length;
      const { received, overruns, read, written, outputFlushed } = t.tty.stats();
      expect(received + overruns).toBe(sent);
      expect(accountedFor(t)).toBe(received);
      expect(arrived + outputFlushed).toBe(written);

      await t.file.close();
      await t.wait();
      expect(reads.reduce((sum, { value = "" }) => sum + value.length, 0)).toBe(read);
    }),
  ));

test("an overrun is counted once the reader has caught up with it", async () => {
  const t = await openTerminal({ stty: "raw -echo", overflowGraceMs: 100 });
  await t.type("1".repeat(5000));
  while (t.file.readNow(new Uint8Array(4096))) await t.wait();
  expect(t.tty.stats()).toMatchObject({ read: 4096, overruns: 904 });
});
