import type { Store } from "../../hal/store.js";
import { messageOf } from "../base/errors.js";
import { isComplete, settingsFromText, settingsToText } from "./settings-text.js";
import { DEFAULT_SETTINGS, type PinRules, type Settings } from "./settings.js";

const CURRENT = "settings";
/** A save writes here first. While this is complete it is the truth, whatever state the other is in. */
const JOURNAL = "settings-next";
const UNREADABLE = "settings-bad";

/** Settings in a store, such that a power cut at any point leaves the old ones or the new. */
export class SavedSettings {
  /** Why the stored settings could not be used. */
  problem: string | undefined;
  private saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly board: PinRules,
  ) {}

  load(): Settings {
    try {
      const text = this.journal() ?? this.store.read(CURRENT);
      return text === undefined ? DEFAULT_SETTINGS : settingsFromText(text, this.board);
    } catch (error) {
      this.problem = messageOf(error);
      return DEFAULT_SETTINGS;
    }
  }

  /** Saves run one at a time, since two shells share the journal. */
  save(settings: Settings): Promise<void> {
    const done = this.saving.then(() => this.write(settingsToText(settings)));
    this.saving = done.catch(() => undefined);
    return done;
  }

  /** Resolves once no save is under way. */
  async idle(): Promise<void> {
    await this.saving;
  }

  private journal(): string | undefined {
    const text = this.store.read(JOURNAL);
    return text !== undefined && isComplete(text) ? text : undefined;
  }

  private async write(text: string): Promise<void> {
    const { store } = this;
    // An earlier save may have been cut short, and its journal be the only whole copy.
    const unfinished = this.journal();
    if (unfinished !== undefined) await store.write(CURRENT, unfinished);
    if (this.problem !== undefined) await store.write(UNREADABLE, store.read(CURRENT) ?? "");
    this.problem = undefined;

    await store.write(JOURNAL, text);
    await store.write(CURRENT, text);
    await store.remove(JOURNAL);
  }
}
