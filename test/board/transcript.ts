import { setTimeout as delay } from "node:timers/promises";

/** Long enough for an emulator on a busy computer, so only a hang should time out. */
export const TIMEOUT_MS = 60_000;
const POLL_MS = 5;

/** Polls `look`, and resolves to its first truthy result. */
export async function eventually(look, describeFailure, ms = TIMEOUT_MS) {
  for (const deadline = performance.now() + ms; performance.now() < deadline;) {
    const result = await look();
    if (result) return result;
    await delay(POLL_MS);
  }
  throw new Error(describeFailure());
}

/** A buffer of received text, consumed in order. */
export class Transcript {
  text = "";
  hasEnded = false;
  /** Called with all text as it arrives. */
  onText;

  constructor(name) {
    this.name = name;
  }

  add(text) {
    this.text += text;
    this.onText?.(text);
  }

  take(length = Infinity) {
    const taken = this.text.slice(0, length);
    this.text = this.text.slice(taken.length);
    return taken;
  }

  /** Consumes and returns the text up to and including `wanted`, a string or a pattern. */
  async until(wanted, ms = TIMEOUT_MS) {
    const failure = () =>
      `${this.name} never gave ${wanted}, only ${JSON.stringify(this.text.slice(-300))}`;
    const look = () => {
      const found = typeof wanted === "string" ? wanted : wanted.exec(this.text)?.[0];
      const at = found === undefined ? -1 : this.text.indexOf(found);
      if (at < 0 && this.hasEnded) throw new Error(failure());
      return at >= 0 && this.take(at + found.length);
    };
    return eventually(look, failure, ms);
  }

  /** Consumes `expected`, which must be exactly what comes next. Waits as long as bytes keep arriving. */
  async expect(expected) {
    for (let had = -1; this.text.length < expected.length && this.text.length > had;) {
      had = this.text.length;
      await eventually(() => this.text.length > had || this.hasEnded, String).catch(
        () => undefined,
      );
    }
    const came = this.take(expected.length);
    if (came === expected) return;
    let same = 0;
    while (came[same] === expected[same]) same++;
    throw new Error(
      `${this.name} gave ${came.length} of ${expected.length} bytes, and the first ${same} were right; ` +
        `then came ${JSON.stringify(came.slice(same, same + 80))}`,
    );
  }

  ended() {
    return eventually(
      () => this.hasEnded,
      () => `${this.name} did not end`,
    );
  }
}
