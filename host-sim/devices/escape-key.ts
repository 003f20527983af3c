import { caretNotation } from "../../firmware/base/ascii.js";

export interface KeyEvents {
  /** Bytes for the far side, a character each. */
  onText(text: string): void;
  onQuit(): void;
  /** Any other key after the escape key, as a small letter. */
  onCommand(letter: string): void;
}

/** Picks the escape key, and the key after it, out of what is typed. */
export class EscapeKey {
  readonly name: string;
  private readonly key: string;
  private escaped = false;

  constructor(
    byte: number,
    private readonly events: KeyEvents,
  ) {
    this.name = `Ctrl-${caretNotation(byte).slice(1)}`;
    this.key = String.fromCharCode(byte);
  }

  feed(typed: string): void {
    let rest = typed;
    while (rest !== "") {
      if (this.escaped) {
        this.escaped = false;
        this.command(rest[0]);
        rest = rest.slice(1);
      } else {
        const [text] = rest.split(this.key, 1);
        if (text !== "") this.events.onText(text);
        this.escaped = text.length < rest.length;
        rest = rest.slice(text.length + 1);
      }
    }
  }

  private command(key: string): void {
    // Held Control gives the same command.
    const letter = key < " " ? String.fromCharCode(key.charCodeAt(0) + 0x60) : key.toLowerCase();
    if (key === this.key) this.events.onText(key);
    else if (letter === "q" || letter === "x") this.events.onQuit();
    else this.events.onCommand(letter);
  }
}
