import { describe, expect, test } from "vitest";
import { checkPins, CHIPS, withFlashPins, pinsFrom } from "../../hal/esp32/chips.js";
import { PIN_NAMES } from "../../hal/pins.js";

/** Strapping, PSRAM and USB pins, from ESP-IDF's GPIO tables. */
const BEST_AVOIDED = {
  esp32: [0, 2, 5, 12, 15, 16, 17],
  esp32s3: [0, 3, 19, 20, 33, 34, 35, 36, 37, 45, 46],
  esp32c3: [2, 8, 9, 18, 19],
};

describe.each(["esp32", "esp32s3", "esp32c3"] as const)("%s", (name) => {
  const chip = CHIPS[name];

  test("every signal but de has a usual pin of its own, which the chip accepts", () => {
    const pins = pinsFrom(chip.usualGpios);
    expect(Object.keys(pins)).toEqual(PIN_NAMES.slice(0, -1));
    expect(new Set(chip.usualGpios).size).toBe(PIN_NAMES.length - 1);
    expect(() => checkPins(pins, chip)).not.toThrow();
  });

  test("no usual pin can upset a boot, and each has pull resistors", () => {
    for (const gpio of chip.usualGpios) {
      expect(BEST_AVOIDED[name]).not.toContain(gpio);
      expect(gpio).toBeLessThan(chip.firstInputOnly);
    }
  });

  test("the console's pins are refused", () => {
    for (const gpio of chip.consoleGpios) {
      expect(() => checkPins({ rx: { gpio } }, chip)).toThrow(
        `rx: GPIO ${gpio} belongs to the USB console`,
      );
    }
  });
});

test.each([
  ["esp32", 6],
  ["esp32", 24],
  ["esp32", 40],
  ["esp32s3", 22],
  ["esp32s3", 32],
  ["esp32s3", 49],
  ["esp32c3", 12],
  ["esp32c3", 22],
] as const)("the %s has no GPIO %i to give", (name, gpio) => {
  expect(() => checkPins({ dcd: { gpio } }, CHIPS[name])).toThrow(
    `dcd: GPIO ${gpio} does not exist or belongs to the flash`,
  );
});

test("an input-only pin takes inputs and refuses outputs", () => {
  for (const signal of PIN_NAMES) {
    const check = () => checkPins({ [signal]: { gpio: 34 } }, CHIPS.esp32);
    if (["tx", "rts", "dtr", "de"].includes(signal)) expect(check).toThrow("is input only");
    else expect(check).not.toThrow();
  }
});

test.each([
  ["WROOM", [6, 7, 8, 9, 10, 11], [26, 27, 18, 19, 21, 22, 23, 32]],
  ["PICO-D4", [6, 7, 8, 11, 16, 17], [26, 27, 18, 19, 21, 22, 23, 32]],
  ["PICO-V3-02", [6, 11, 16, 17, 18, 23], [26, 27, 33, 19, 21, 22, 4, 32]],
])("in the %s, only the signals that would be on the flash move", (_, flashPins, gpios) => {
  const chip = withFlashPins(CHIPS.esp32, (gpio) => flashPins.includes(gpio));
  expect(chip.usualGpios).toEqual(gpios);
  expect(() => checkPins(pinsFrom(chip.usualGpios), chip)).not.toThrow();
  for (const gpio of flashPins)
    expect(() => checkPins({ rts: { gpio } }, chip)).toThrow("belongs to the flash");
});
