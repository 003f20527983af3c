import { expect, test } from "vitest";
import { sodium } from "../support/adapter.js";
import { describeNeeding } from "../support/installed.js";
import { useSanitizedHost } from "../support/sanitized-host.js";
import { tryRefusals } from "./sodium-cases.js";

const ONLY_THE_FIRST = {
  signatures: [true, false, false, false],
  tags: [true, false, false, false],
  equals: [true, false, false],
  points: [true, false],
  random: [true, false, false],
};

test("on Node.js, libsodium takes only what is right", () => {
  expect(tryRefusals(sodium)).toEqual(ONLY_THE_FIRST);
});

describeNeeding("libsodium", "test -e /usr/include/sodium.h")("through the board's C", () => {
  const ask = useSanitizedHost("test/ssh/xs-entry.ts", []);
  test("libsodium takes only what is right", async () => {
    expect(await ask({})).toEqual(ONLY_THE_FIRST);
  });
});
