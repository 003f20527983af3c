// What a user writes. It runs only against the installed package, from try-install.sh.
import { expect, test } from "vitest";
import { Tty } from "xstty";
import { FarEnd, SimUart, VirtualClock } from "xstty/sim";

test("the line is edited before it is read", async () => {
  const clock = new VirtualClock();
  const port = new SimUart({ clock });
  const terminal = new FarEnd(port);
  const file = await new Tty({ port, clock }).open();

  terminal.send("helo\x7flo\r");
  await clock.advance(100);

  expect(await file.readLine()).toBe("hello");
  expect(terminal.take()).toBe("helo\b \blo\r\n");
});
