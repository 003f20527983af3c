import { expect, test } from "vitest";
import { openTerminal } from "../support/terminal.js";

test.each([
  ["9600 cs8", 10 / 9.6],
  ["110 cs7 parenb cstopb", 100],
  ["50 cs5", 140],
  ["2000000 cs8", 0.005],
])("at %s a frame takes %d ms each way", async (stty, frameMs) => {
  const { clock, far, file } = await openTerminal({ timed: true, stty: `raw -echo ${stty}` });
  await file.write("\x01".repeat(10));
  await clock.advance(9.5 * frameMs);
  expect(far.take()).toHaveLength(9);
  far.send("\x01".repeat(10));
  await clock.advance(4.5 * frameMs);
  expect(far.unsent).toBe(6);
});

test("the far end counts the breaks that it is sent, and sees DTR and RTS", async () => {
  const { clock, far, file, poller } = await openTerminal({ timed: true });
  await clock.run(file.tcsendbreak(30));
  expect([far.breaks, far.take(), far.lines]).toEqual([1, "", { dtr: true, rts: true }]);
  await clock.run(Promise.all([file.close(), poller.close()]));
  expect(far.lines).toEqual({ dtr: false, rts: false });
});
