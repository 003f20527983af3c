/**
 * Work that grows with the line, such as killing or retyping it. It yields after each character,
 * so that it can be spread over several turns.
 */
export type Steps = Generator<void, void, void>;

/** Counts the characters that are handled one at a time, so that no turn is long. */
export class Pace {
  private stepsLeft = Infinity;
  private work: Steps | undefined = undefined;

  get isSpent(): boolean {
    return this.stepsLeft <= 0;
  }

  /** Starts a turn. */
  allow(steps: number): void {
    this.stepsLeft = steps;
  }

  spend(steps: number): void {
    this.stepsLeft -= steps;
  }

  /** Nothing else may touch the queues until this work is over. */
  begin(work: Steps): void {
    this.work = work;
  }

  /** Goes on with the work. Returns whether it is over, with steps to spare. */
  catchUp(): boolean {
    while (this.work !== undefined && this.stepsLeft > 0) {
      this.stepsLeft--;
      if (this.work.next().done) this.work = undefined;
    }
    return this.stepsLeft > 0;
  }

  /** Does the rest at once, for a caller that cannot wait. */
  finish(): void {
    const { stepsLeft } = this;
    this.allow(Infinity);
    this.catchUp();
    this.allow(stepsLeft);
  }

  abandon(): void {
    this.work = undefined;
  }
}
