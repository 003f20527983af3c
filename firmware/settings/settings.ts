import type { Board } from "../../hal/board.js";
import type { Pins } from "../../hal/pins.js";
import { messageOf } from "../base/errors.js";
import { SERVICE_NAMES, serviceNamed, type ServiceName } from "../services/services.js";
import { dialectNamed } from "../termios/dialects.js";
import type { SttyState } from "../termios/stty.js";
import { DEFAULT_TEXTS, DEFAULT_VALUES, DEFINITIONS, SETTING_NAMES } from "./definitions.js";
import type { SettingName, SettingTexts, SettingValues } from "./definitions.js";
import { expect } from "./kinds.js";
import { baseModes, changeModes } from "./line-modes.js";
import { changePins } from "./pin-words.js";

export type PinRules = Pick<Board, "defaultPins" | "checkPins">;

const MAX_VALUE = 300;

/** An error that is about one setting, and starts with its name. */
export class SettingError extends Error {
  constructor(
    readonly setting: SettingName,
    cause: unknown,
  ) {
    super(`${setting}: ${messageOf(cause)}`);
  }
}

function blame<Result>(name: SettingName, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new SettingError(name, error);
  }
}

function parse(name: SettingName, text: string): unknown {
  expect(text.length <= MAX_VALUE, `at most ${MAX_VALUE} characters`);
  return DEFINITIONS[name].parse(text);
}

/** An immutable, validated set of settings. It stores only those that differ from their defaults. */
export class Settings {
  readonly pins: Pins;
  /** What the line is set to when its role starts. */
  readonly lineModes: SttyState;

  /** Given only `board`, makes the default settings. */
  constructor(
    private readonly board: PinRules,
    private readonly texts: Partial<SettingTexts> = {},
    private readonly values: Partial<SettingValues> = {},
  ) {
    const dialect = dialectNamed(this.get("dialect"));
    this.pins = blame("pins", () => changePins(board.defaultPins, this.get("pins")));
    blame("pins", () => board.checkPins(this.pins));
    this.lineModes = blame("stty", () =>
      changeModes(baseModes(this.get("role"), dialect), this.get("stty"), dialect),
    );
  }

  get<Name extends SettingName>(name: Name): SettingValues[Name] {
    return (name in this.values ? this.values[name] : DEFAULT_VALUES[name]) as SettingValues[Name];
  }

  /** The setting's value as it was typed. */
  text(name: SettingName): string {
    return this.texts[name] ?? DEFAULT_TEXTS[name];
  }

  /** The settings that differ from their defaults. */
  changedNames(): SettingName[] {
    return SETTING_NAMES.filter((name) => name in this.texts);
  }

  /** The services that have a port number and are available in this role. */
  services(): ServiceName[] {
    const serves = this.get("role") === "server";
    return SERVICE_NAMES.filter(
      (name) => this.get(name) !== 0 && (serves || serviceNamed(name).inEveryRole),
    );
  }

  /** A copy with the changes applied. Throws a SettingError if any is invalid. */
  with(changes: Partial<SettingTexts>): Settings {
    const texts: Partial<Record<SettingName, string>> = {};
    const values: Partial<Record<SettingName, unknown>> = {};
    for (const name of SETTING_NAMES) {
      const text = changes[name] ?? this.text(name);
      if (text === DEFAULT_TEXTS[name]) continue;
      texts[name] = text;
      values[name] = name in changes ? blame(name, () => parse(name, text)) : this.get(name);
    }
    const settings = new Settings(this.board, texts, values as Partial<SettingValues>);
    settings.checkTogether(changes);
    return settings;
  }

  /** Checks the rules that involve two settings. An error names the one that changed. */
  private checkTogether(changes: Partial<SettingTexts>): void {
    const lacksPin = this.get("rs485-echo") === "drop" && !this.pins.de;
    blame("rs485-echo" in changes ? "rs485-echo" : "pins", () =>
      expect(!lacksPin, "a de pin, as in pins de=25, with rs485-echo drop"),
    );
    for (const name of SERVICE_NAMES.filter((one) => one in changes && this.get(one) !== 0)) {
      const rival = SERVICE_NAMES.find(
        (other) => other !== name && this.get(other) === this.get(name),
      );
      blame(name, () => expect(!rival, `different ports for ${name} and ${rival}`));
    }
  }
}
