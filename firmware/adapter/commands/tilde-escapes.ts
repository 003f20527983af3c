import { CR, NL } from "../../base/ascii.js";

const TILDE = 0x7e;
const LEAVE = 0x2e;

export type Typed = Uint8Array | "leave" | "break";

/** As in cu and ssh, a tilde at the start of a line is an escape. */
export class TildeEscapes {
  private state: "start" | "middle" | "tilde" = "start";

  constructor(private readonly breakKey: string) {}

  /** What the keys come to, in order. */
  split(keys: Uint8Array): Typed[] {
    const result: Typed[] = [];
    const text: number[] = [];
    const endText = (): void =>
      void (text.length > 0 && result.push(Uint8Array.from(text.splice(0))));
    for (const byte of keys) {
      const { state } = this;
      this.state = byte === CR || byte === NL ? "start" : "middle";
      if (state === "tilde" && (byte === LEAVE || byte === this.breakKey.charCodeAt(0))) {
        endText();
        result.push(byte === LEAVE ? "leave" : "break");
        this.state = "start";
      } else if (state === "start" && byte === TILDE) {
        this.state = "tilde";
      } else {
        if (state === "tilde" && byte !== TILDE) text.push(TILDE);
        text.push(byte);
      }
    }
    endText();
    return result;
  }
}
