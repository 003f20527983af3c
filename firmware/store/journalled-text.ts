import type { Store } from "../../hal/store.js";

/**
 * A text in a store, such that a power cut at any point leaves the old one or the new. A save goes
 * first to KEY-next. While that is complete it is the truth, whatever state the other is in.
 */
export class JournalledText {
  private saving: Promise<unknown> = Promise.resolve();

  /** Every text that is saved ends with `lastLine`. */
  constructor(
    private readonly store: Store,
    private readonly key: string,
    private readonly lastLine: string,
  ) {}

  read(): string | undefined {
    return this.journal() ?? this.store.read(this.key);
  }

  /** Saves run one at a time, since two shells share the journal. So `change` is called only in its turn. */
  update(change: (text: string | undefined) => Promise<string> | string): Promise<void> {
    const done = this.saving.then(async () => this.write(await change(this.read())));
    this.saving = done.catch(() => undefined);
    return done;
  }

  /** Resolves once no save is under way. */
  async idle(): Promise<void> {
    await this.saving;
  }

  private journal(): string | undefined {
    const text = this.store.read(`${this.key}-next`);
    return `\n${text}`.endsWith(`\n${this.lastLine}`) ? text : undefined;
  }

  private async write(text: string): Promise<void> {
    const { store, key } = this;
    // An interrupted save's journal may be the only complete copy. Keep it as this save's journal too,
    // so that a full store never has to find room for the old text again.
    const isGuarded = this.journal() !== undefined;
    if (!isGuarded) await store.write(`${key}-next`, text);
    try {
      await store.write(key, text);
    } catch (error) {
      if (isGuarded) throw error;
      // There was room for only one copy, so the journal holds the saved text.
      return;
    }
    await store.remove(`${key}-next`);
  }
}
