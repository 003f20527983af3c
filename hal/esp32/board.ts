import type { Board } from "../board.js";
import { nativeSodium } from "../libsodium/native-sodium.js";
import { BsdNetwork } from "../sockets/bsd-network.js";
import { nativeByteRuns } from "../xs/byte-runs.js";
import { checkPins, CHIPS, withFlashPins, pinsFrom } from "./chips.js";
import { esp32Clock } from "./clock.js";
import { openConsole } from "./console/console.js";
import { esp32Restarts } from "./restarts/restarts.js";
import { esp32Slots } from "./slots/slots.js";
import { esp32Store } from "./store.js";
import { Esp32Uart } from "./uart/uart.js";
import { Esp32Wifi } from "./radio/wifi.js";

const chipName = native("xstty_system_chip") as () => keyof typeof CHIPS;
const isReserved = native("xstty_system_is_reserved") as (gpio: number) => boolean;
const xsHeap = native("xstty_system_xs_heap") as () => number;
const free = native("xstty_system_free") as () => number;
const leastFree = native("xstty_system_least_free") as () => number;

/** `receiveBuffer` is the size of the serial line's receive ring. */
export function esp32Board(receiveBuffer?: number): Board {
  const name = chipName();
  const chip = withFlashPins(CHIPS[name], isReserved);
  const clock = esp32Clock;
  const wifi = new Esp32Wifi();
  return {
    name,
    chip: name,
    systemFree: free,
    clock,
    runs: nativeByteRuns,
    store: esp32Store,
    slots: esp32Slots,
    network: new BsdNetwork({ clock, address: "0.0.0.0", link: wifi, maxLingering: 1 }),
    wifi,
    defaultPins: pinsFrom(chip.usualGpios),
    checkPins: (pins) => checkPins(pins, chip),
    openLine: (pins, dropsEcho) =>
      new Esp32Uart({ uart: 1, pins, dropsEcho, receiveBuffer }, clock),
    openConsole: () => openConsole(pinsFrom(chip.consoleGpios), clock),
    openSodium() {
      // libsodium draws on the hardware generator, which is truly random only while the radio is on.
      wifi.start();
      return nativeSodium();
    },
    stopwatch: () => clock.now(),
    memory: () => ({ xsHeap: xsHeap(), systemFree: free(), systemLeastFree: leastFree() }),
    restarts: esp32Restarts(),
  };
}
