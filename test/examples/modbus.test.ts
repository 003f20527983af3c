import { expect, test } from "vitest";
import { Tty } from "xstty";
import { FarEnd, SimUart, VirtualClock } from "xstty/sim";
import { frameOf, readHoldingRegisters } from "../../examples/modbus-master/modbus.js";

async function ask(...answers) {
  const clock = new VirtualClock();
  const port = new SimUart({ clock, rs485: { dropsEcho: true } });
  const device = new FarEnd(port);
  const bus = await new Tty({
    port,
    clock,
    stty: "raw clocal 19200 8E1 min 0 time 10",
    frameGap: 3.5,
  }).open();
  const result = readHoldingRegisters(bus, 1, 0, 2).catch(({ message }) => message);
  await clock.advance(20);
  expect(device.take()).toBe("\x01\x03\x00\x00\x00\x02\xc4\x0b");
  for (const answer of answers) {
    device.send(answer);
    await clock.advance(30);
  }
  return clock.run(result);
}

test("it reads registers, and says what went wrong", async () => {
  const good = frameOf(1, 3, 4, 0x12, 0x34, 0, 7);
  expect(await ask(good, frameOf(2, 3, 0))).toEqual([0x1234, 7]);
  expect(await ask()).toBe("no answer");
  expect(await ask(frameOf(1, 0x83, 2))).toBe("exception 2");
  expect(await ask(good.subarray(0, 4), good.subarray(4))).toBe("a damaged answer");
});
