import { PIN_NAMES, type PinName, type Pins } from "../pins.js";

/** What differs between the chips, as far as pins go. */
export interface Chip {
  /** In the order of PIN_NAMES. None is a strapping, flash or USB pin, and all have pull resistors. */
  readonly usualGpios: readonly number[];
  /** UART0's TX and RX. */
  readonly consoleGpios: readonly number[];
  readonly highestGpio: number;
  readonly firstInputOnly: number;
  /** Pins that do not exist, or that the flash memory has. */
  readonly unusable: readonly number[];
}

function chip(
  usual: number[],
  console: number[],
  highestGpio: number,
  firstInputOnly: number,
  unusable: number[],
): Chip {
  return Object.freeze({
    usualGpios: Object.freeze(usual),
    consoleGpios: Object.freeze(console),
    highestGpio,
    firstInputOnly,
    unusable: Object.freeze(unusable),
  });
}

export const CHIPS = Object.freeze({
  esp32: chip(
    [26, 27, 18, 19, 21, 22, 23, 32],
    [1, 3],
    39,
    34,
    [6, 7, 8, 9, 10, 11, 20, 24, 28, 29, 30, 31],
  ),
  esp32s3: chip(
    [17, 18, 15, 16, 4, 5, 6, 7],
    [43, 44],
    48,
    49,
    [22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32],
  ),
  esp32c3: chip([0, 1, 3, 4, 10, 5, 6, 7], [21, 20], 21, 22, [11, 12, 13, 14, 15, 16, 17]),
});

const OUTPUTS: readonly PinName[] = Object.freeze(["tx", "rts", "dtr", "de"]);

export function pinsFrom(gpios: readonly number[]): Pins {
  return Object.fromEntries(gpios.map((gpio, index) => [PIN_NAMES[index], { gpio }]));
}

function problemWith(
  name: PinName,
  gpio: number,
  { highestGpio, unusable, consoleGpios, firstInputOnly }: Chip,
): string {
  if (gpio > highestGpio || unusable.includes(gpio))
    return "does not exist or belongs to the flash";
  if (consoleGpios.includes(gpio)) return "belongs to the USB console";
  return gpio >= firstInputOnly && OUTPUTS.includes(name) ? "is input only" : "";
}

export function checkPins(pins: Pins, onChip: Chip): void {
  for (const name of PIN_NAMES) {
    const gpio = pins[name]?.gpio;
    const problem = gpio !== undefined && problemWith(name, gpio, onChip);
    if (problem) throw new Error(`${name}: GPIO ${gpio} ${problem}`);
  }
}
