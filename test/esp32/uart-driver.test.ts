import { expect, test } from "vitest";
import { DRIVER_CASES } from "./uart/driver-cases.js";
import { SEED, useDriverHost } from "./uart/driver-host.js";

const RUNS = Number(process.env.XSTTY_RUNS ?? 60);
const onXs = useDriverHost();

for (const name of Object.keys(DRIVER_CASES)) test(name, () => onXs({ suite: "driver", name }));

test("under random traffic and stalls, every byte is delivered in order or reported lost", async () => {
  const totals = { received: 0, sent: 0, overruns: 0 };
  for (let run = 0; run < RUNS; run++) {
    const counts = await onXs({ suite: "fuzz", seed: SEED * 1_000_000 + run });
    for (const name in totals) totals[name] += counts[name];
  }
  expect(totals.received).toBeGreaterThan(RUNS * 200);
  expect(totals.sent).toBeGreaterThan(RUNS * 100);
  expect(totals.overruns).toBeGreaterThan(RUNS / 20);
});
