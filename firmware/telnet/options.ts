import { DO, DONT, WILL, WONT } from "./codes.js";

const NO = 0;
const YES = 1;
const WANT_YES = 2;

/**
 * The options of one side of a connection, by the method of RFC 1143: a request for the state that
 * already holds is never answered, so there can be no loop. This end never asks to turn an option
 * off, so the method's WANTNO state and its queue do not arise.
 */
export class OptionSide {
  private readonly states: number[];
  private readonly agree: number;
  private readonly refuse: number;

  constructor(
    side: "local" | "remote",
    private readonly supported: readonly number[],
    private readonly send: (verb: number, option: number) => void,
  ) {
    this.states = supported.map(() => NO);
    this.agree = side === "local" ? WILL : DO;
    this.refuse = side === "local" ? WONT : DONT;
  }

  isOn(option: number): boolean {
    return this.states[this.supported.indexOf(option)] === YES;
  }

  /** Neither on nor asked for. */
  isOff(option: number): boolean {
    return this.states[this.supported.indexOf(option)] === NO;
  }

  request(option: number): void {
    if (!this.isOff(option)) return;
    this.states[this.supported.indexOf(option)] = WANT_YES;
    this.send(this.agree, option);
  }

  /** Takes the peer's word on an option. Returns whether that turned it on or off. */
  receive(option: number, wanted: boolean): boolean {
    const index = this.supported.indexOf(option);
    if (index < 0) {
      if (wanted) this.send(this.refuse, option);
      return false;
    }
    const before = this.states[index];
    this.states[index] = wanted ? YES : NO;
    if (before === (wanted ? NO : YES)) this.send(wanted ? this.agree : this.refuse, option);
    return wanted !== (before === YES);
  }
}
