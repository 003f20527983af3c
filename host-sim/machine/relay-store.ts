import type { Store } from "../../hal/store.js";
import type { Send } from "./messages.js";

/** A copy of the store, whose writes count once the process that has the files confirms them. */
export class RelayStore implements Store {
  private readonly texts: Map<string, string | undefined>;
  private readonly waiting: ((error?: string) => void)[] = [];

  constructor(
    stored: Readonly<Record<string, string | undefined>>,
    private readonly send: Send,
  ) {
    this.texts = new Map(Object.entries(stored));
  }

  read(key: string): string | undefined {
    return this.texts.get(key);
  }

  async write(key: string, text: string | undefined): Promise<void> {
    const error = await new Promise<string | undefined>((resolve) => {
      this.waiting.push(resolve);
      this.send({ type: "store", key, text });
    });
    if (error !== undefined) throw new Error(error);
    this.texts.set(key, text);
  }

  remove(key: string): Promise<void> {
    return this.write(key, undefined);
  }

  confirm(error?: string): void {
    this.waiting.shift()?.(error);
  }
}
