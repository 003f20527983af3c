import { expect, test } from "vitest";
import { fromLatin1, toLatin1 } from "../../host-sim/hal/latin1.js";
import { openTerminal, track } from "../support/terminal.js";

function readNow(file) {
  const buffer = new Uint8Array(64);
  const count = file.readNow(buffer);
  return count === undefined ? undefined : toLatin1(buffer.subarray(0, count));
}

test("readNow tells nothing yet from a line and from end of file", async () => {
  const { file, type } = await openTerminal();
  await type("ab");
  expect(readNow(file)).toBeUndefined();
  await type("\r\x04");
  expect([readNow(file), readNow(file), readNow(file)]).toEqual(["ab\n", "", undefined]);
});

test("readNow returns less than MIN, and starts no timer for TIME", async () => {
  const { file, type, clock } = await openTerminal({ stty: "-icanon min 5 time 10" });
  await type("ab");
  expect([readNow(file), readNow(file), clock.pendingTimers]).toEqual(["ab", undefined, 0]);
});

test("readNow leaves a waiting read its buffer and its bytes", async () => {
  const { file, type, startRead } = await openTerminal({ stty: "-icanon min 3" });
  const read = startRead();
  await type("ab");
  expect(readNow(file)).toBeUndefined();
  await type("c");
  expect(read.value).toBe("abc");
});

test("writeNow takes what fits, and just that is sent", async () => {
  const { file, type } = await openTerminal();
  const bytes = fromLatin1("x".repeat(5000));
  await type("\x13");
  const count = file.writeNow(bytes);
  expect([count > 0, count < bytes.length, file.writeNow(bytes)]).toEqual([true, true, 0]);
  expect(await type("\x11")).toBe("x".repeat(count));
});

test("writeNow does not overtake a waiting write, on any file", async () => {
  const { file, poller, type } = await openTerminal();
  await type("\x13");
  track(file.write("x".repeat(2000)));
  expect([file, poller].map((one) => one.writeNow(fromLatin1("y")))).toEqual([0, 0]);
  expect(await type("\x11")).toBe("x".repeat(2000));
});

test("after a hangup they give end of file and EIO, and after close EBADF", async () => {
  const { file, far, wait } = await openTerminal({ stty: "-clocal" });
  const failure = (code) => expect.objectContaining({ code });
  far.setLines({ dcd: false });
  await wait();
  expect(readNow(file)).toBe("");
  expect(() => file.writeNow(fromLatin1("x"))).toThrow(failure("EIO"));
  await file.close();
  expect(() => readNow(file)).toThrow(failure("EBADF"));
  expect(() => file.writeNow(fromLatin1("x"))).toThrow(failure("EBADF"));
});
