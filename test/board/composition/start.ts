// Runs firmware/main.ts and the board's native code in one XS host, under ASan and UBSan. Only the UART
// registers, ESP-IDF and the SDK are faked. This process plays the power supply and the flash.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { importOf } from "../../../host-sim/bundle.js";
import { cachePath, packagePath } from "../../../host-sim/paths.js";
import { THIS_COMPUTER } from "../../../host-sim/xs/build.js";
import { launchOnXs } from "../../../host-sim/xs/launch.js";
import { boardSources, SANITIZERS } from "../../support/native-code.js";
import { freePorts, LOOPBACK, offerAsSocket } from "../stand-ins.js";

const here = (name) => packagePath("test/board/composition", name);

/** Generates a stub that includes fake-idf.h for each ESP-IDF or SDK header that the sources use. */
function makeHeaders(sources) {
  const folder = cachePath("fake-idf");
  const text = [...sources, packagePath("hal/esp32/check.h")]
    .map((file) => readFileSync(file))
    .join("");
  const foreign = /#include "((?:esp_|freertos\/|driver\/|soc\/|sdkconfig|mdns|xsHost).*)"/g;
  for (const [, name] of text.matchAll(foreign)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), '#include "fake-idf.h"\n');
  }
  return folder;
}

function launch() {
  const sources = [
    ...boardSources().filter((file) => !/(uart-chip|byte-runs-native)\.c$/.test(file)),
    ...["host-sim/xs/posix.c", "test/esp32/uart/model-hooks.c"].map((path) => packagePath(path)),
    ...["sdk-loop.c", "fake-chip.c", "fake-radio.c"].map(here),
  ];
  const sdk = ["timer", "modules", "preference", "mc/config"];
  return launchOnXs(importOf(here("entry.ts")), {
    target: { ...THIS_COMPUTER, sources },
    flags: [
      ...SANITIZERS,
      `-I${makeHeaders(sources)}`,
      `-I${here("")}`,
      "-lsodium",
      "-lmbedcrypto",
      "-Wl,--wrap=bind",
    ],
    bundling: {
      ...{ minifySyntax: true, minifyIdentifiers: true },
      alias: Object.fromEntries(
        sdk.map((name) => [name, here(`sdk-${name.replace("mc/", "")}.ts`)]),
      ),
    },
  });
}

export async function startComposition() {
  const flash = {};
  const crashes = [];
  let chip;
  const offer = (port) =>
    offerAsSocket((bytes) => chip?.send({ type: "input", port, text: bytes.toString("latin1") }));
  const ports = { console: await offer("console"), line: await offer("line") };

  async function switchOff() {
    const running = chip;
    chip = undefined;
    running.kill();
    await running.ended.catch(() => undefined);
  }

  async function boot(reason, rtcMemory = "") {
    const next = await launch();
    chip = next;
    next.onMessage(({ type, port, key, text }) => {
      if (chip !== next) return;
      if (type === "output") ports[port].write(Buffer.from(text, "latin1"));
      if (type === "flash") flash[key] = text;
      if (type === "restart") void switchOff().then(() => boot("software", text));
    });
    next.ended.catch((crash) => {
      if (chip !== next) return;
      crashes.push(crash.message);
      void boot("panic");
    });
    next.send({ type: "boot", reason, rtcMemory, flash });
  }

  await boot("power");
  return {
    console: ports.console.where,
    line: ports.line.where,
    address: LOOPBACK,
    // As in fake-radio.c.
    network: "bench",
    password: "correct horse",
    hasRadio: true,
    firstPort: await freePorts(),
    crashes,
    cutPower: () => switchOff().then(() => boot("power")),
    stop() {
      void switchOff();
      for (const port of Object.values(ports)) port.close();
    },
  };
}
