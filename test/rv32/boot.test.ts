import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { importOf } from "../../host-sim/bundle.js";
import { packagePath } from "../../host-sim/paths.js";
import { normalised } from "../../host-sim/scenario/format.js";
import { parseScenarios } from "../../host-sim/scenario/parse.js";
import { ask } from "../../host-sim/xs/launch.js";
import { transcript } from "../support/cli.js";
import { describeNeeding } from "../support/installed.js";
import { launchOnRv32, RV32_PACKAGES, RV32_PROBE } from "./rv32.js";

async function launch(entry) {
  const program = await launchOnRv32(importOf(packagePath(entry)));
  onTestFinished(program.kill);
  program.ended.catch(() => undefined);
  return program;
}

describeNeeding(RV32_PACKAGES, RV32_PROBE)("on the ESP32-C3's instruction set", () => {
  test("the adapter boots, and answers at its shell", async () => {
    const machine = await launch("test/rv32/machine-entry.ts");
    const screen = transcript();
    machine.ended.catch((error) => screen.add(error.message)).finally(screen.end);
    machine.onMessage(({ type, port, bytes, message }) => {
      if (type === "failed") screen.add(message);
      if (type === "failed") screen.end();
      if (type === "output" && port === "line") screen.add(bytes);
    });
    const lastRestart = { kind: "power-on", detail: "" };
    const options = { overrides: {}, stored: {}, lastRestart, bootCount: 0, userPort: "line" };
    machine.send({ type: "start", options });
    machine.send({ type: "script", bytes: "echo onx\x7fe two\nstty 19200 speed\nstats\n" });
    await screen.until("last restart: power-on");
    await screen.until("\r\none two\r\n");
    await screen.until("\r\n19200\r\n");
    const [, slotBytes] = await screen.until(/xs slots +(\d+)\r/);
    expect(Number(slotBytes)).toBeGreaterThan(0);
    machine.close();
    await machine.ended;
  });

  test.each(["freebsd-named.jsonl", "linux-named.jsonl"])("%s matches", async (name) => {
    const replay = ask(await launch("host-sim/xs/replay-entry.ts"));
    const text = readFileSync(packagePath("test/scenarios", name), "utf8");
    for (const scenario of parseScenarios(text, name)) {
      const expected = scenario.steps.map((step) => normalised(step.expect));
      expect(await replay(scenario), scenario.name).toEqual(expected);
    }
  });
});
