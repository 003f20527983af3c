import { PIN_NAMES, type PinName, type Pins } from "../pins.js";

const NO_GPIO = -1;

/** What differs between the chips, as far as pins go. */
export interface Chip {
  /** In the order of PIN_NAMES. None is a strapping or USB pin, and all have pull resistors. */
  readonly usualGpios: readonly number[];
  /** Substitutes for any of `usualGpios` that a module uses for its flash. */
  readonly spareGpios: readonly number[];
  /** UART0's TX and RX. */
  readonly consoleGpios: readonly number[];
  readonly highestGpio: number;
  readonly firstInputOnly: number;
  /** Pins that do not exist, or that the flash memory has. */
  readonly unusable: readonly number[];
}

function frozen(chip: Chip): Chip {
  for (const field of Object.values(chip)) Object.freeze(field);
  return Object.freeze(chip);
}

export const CHIPS = Object.freeze({
  esp32: frozen({
    usualGpios: [26, 27, 18, 19, 21, 22, 23, 32],
    spareGpios: [33, 4],
    consoleGpios: [1, 3],
    highestGpio: 39,
    firstInputOnly: 34,
    unusable: [6, 7, 8, 9, 10, 11, 20, 24, 28, 29, 30, 31],
  }),
  esp32s3: frozen({
    usualGpios: [17, 18, 15, 16, 4, 5, 6, 7],
    spareGpios: [],
    consoleGpios: [43, 44],
    highestGpio: 48,
    firstInputOnly: 49,
    unusable: [22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32],
  }),
  esp32c3: frozen({
    usualGpios: [0, 1, 3, 4, 10, 5, 6, 7],
    spareGpios: [],
    consoleGpios: [21, 20],
    highestGpio: 21,
    firstInputOnly: 22,
    unusable: [11, 12, 13, 14, 15, 16, 17],
  }),
});

/** Adapts the pin tables to a module with flash on unusual pins, such as the PICO-V3 (18, 23). */
export function withFlashPins(chip: Chip, isFlashPin: (gpio: number) => boolean): Chip {
  const flashPins = Array.from({ length: chip.highestGpio + 1 }, (_, gpio) => gpio).filter(
    (gpio) => isFlashPin(gpio) && !chip.unusable.includes(gpio),
  );
  if (flashPins.length === 0) return chip;
  const spares = chip.spareGpios.filter((gpio) => !flashPins.includes(gpio));
  return {
    ...chip,
    usualGpios: chip.usualGpios.map((gpio) =>
      flashPins.includes(gpio) ? (spares.shift() ?? NO_GPIO) : gpio,
    ),
    unusable: [...chip.unusable, ...flashPins],
  };
}

const OUTPUTS: readonly PinName[] = Object.freeze(["tx", "rts", "dtr", "de"]);

export function pinsFrom(gpios: readonly number[]): Pins {
  return Object.fromEntries(
    gpios.flatMap((gpio, index) => (gpio === NO_GPIO ? [] : [[PIN_NAMES[index], { gpio }]])),
  );
}

function problemWith(
  name: PinName,
  gpio: number,
  { highestGpio, unusable, consoleGpios, firstInputOnly }: Chip,
): string {
  if (consoleGpios.includes(gpio)) return "belongs to the USB console";
  if (gpio > highestGpio || unusable.includes(gpio))
    return "does not exist or belongs to the flash";
  return gpio >= firstInputOnly && OUTPUTS.includes(name) ? "is input only" : "";
}

export function checkPins(pins: Pins, onChip: Chip): void {
  for (const name of PIN_NAMES) {
    const gpio = pins[name]?.gpio;
    const problem = gpio !== undefined && problemWith(name, gpio, onChip);
    if (problem) throw new Error(`${name}: GPIO ${gpio} ${problem}`);
  }
}
