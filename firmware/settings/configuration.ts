import type { Store } from "../../hal/store.js";
import type { SettingTexts } from "./definitions.js";
import { SavedSettings } from "./saved-settings.js";
import { settingsFromText } from "./settings-text.js";
import { Settings, type PinRules } from "./settings.js";

export interface ConfigurationOptions {
  /** Used in place of what is saved. */
  readonly overrides?: Partial<SettingTexts>;
  /** Run on the defaults. The saved settings are still `pending`, so one can be fixed and the rest kept. */
  readonly isSafeMode: boolean;
}

/** The settings that the adapter runs on, and those that it will save. */
export class Configuration {
  /** What the adapter started with. */
  readonly active: Settings;
  /** What `set` changes and `save` stores. */
  pending: Settings;
  private readonly saved: SavedSettings;

  constructor(
    private readonly board: PinRules & { readonly store: Store },
    { overrides, isSafeMode }: ConfigurationOptions,
  ) {
    this.saved = new SavedSettings(board.store, board);
    const loaded = this.saved.load();
    this.pending = overrides ? loaded.with(overrides) : loaded;
    this.active = isSafeMode ? new Settings(board) : this.pending;
  }

  /** Why the stored settings could not be used. */
  get problem(): string | undefined {
    return this.saved.problem;
  }

  /** Applies all of the changes or none. Throws a SettingError. */
  change(changes: Partial<SettingTexts>): void {
    this.pending = this.pending.with(changes);
  }

  save(): Promise<void> {
    return this.saved.save(this.pending);
  }

  /** Parses a settings file. Errors name the line and the cause. */
  parse(text: string): Settings {
    return settingsFromText(text, this.board);
  }

  /** Saves `settings` and makes them `pending`. If the save fails, nothing changes. */
  async saveInstead(settings: Settings): Promise<void> {
    await this.saved.save(settings);
    this.pending = settings;
  }

  /** Resolves once no save is under way. */
  idle(): Promise<void> {
    return this.saved.idle();
  }
}
