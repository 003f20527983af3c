import { PIN_NAMES, type Pin, type PinName, type Pins } from "../../hal/pins.js";
import { visible } from "../base/ascii.js";
import { splitWords } from "../termios/stty.js";

/** A signal that is present but undefined has been turned off. */
export type PinChanges = Readonly<Partial<Record<PinName, Pin | undefined>>>;

/** Reads words such as `rts=18`, `dcd=!34` (inverted) and `ri=none`. */
export function parsePinChanges(text: string): PinChanges {
  const pins: Partial<Record<PinName, Pin>> = {};
  for (const word of splitWords(text)) {
    const [, signal, mark, value = ""] = /^(\w+)=(!?)(\d\d?|none)$/.exec(word) ?? [];
    const name = PIN_NAMES.find((candidate) => candidate === signal);
    if (!name) {
      throw new Error(
        `"${visible(word)}" is not SIGNAL=GPIO, SIGNAL=!GPIO or SIGNAL=none (${PIN_NAMES.join(" ")})`,
      );
    }
    pins[name] = value === "none" ? undefined : { gpio: Number(value), inverted: mark === "!" };
  }
  return pins;
}

export function changePins(usual: Pins, changes: PinChanges): Pins {
  const pins = Object.keys(changes).length > 0 ? { ...usual, ...changes } : usual;
  for (const name of PIN_NAMES) {
    const pin = pins[name];
    if (!pin && (name === "tx" || name === "rx")) throw new Error(`${name} needs a pin`);
    const first = PIN_NAMES.find((other) => pins[other]?.gpio === pin?.gpio);
    if (pin && first !== name) throw new Error(`${first} and ${name} are both on GPIO ${pin.gpio}`);
  }
  return pins;
}

export function describePins(pins: Pins): string {
  const describe = (pin?: Pin): string => (pin ? `${pin.inverted ? "!" : ""}${pin.gpio}` : "none");
  return PIN_NAMES.map((name) => `${name}=${describe(pins[name])}`).join(" ");
}
