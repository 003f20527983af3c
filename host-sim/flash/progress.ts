const BAR_WIDTH = 30;
/** Percentage points between progress lines when the output is not a terminal. */
const STEP = 25;

export interface Output {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

/** A bar on a terminal, and a few plain lines elsewhere. */
export class Progress {
  private shown: number | undefined;

  constructor(
    private readonly label: string,
    private readonly output: Output,
  ) {}

  show(fraction: number): void {
    const { label, output } = this;
    const step = output.isTTY ? 1 : STEP;
    const percent = Math.floor((100 * fraction) / step) * step;
    if (percent === this.shown) return;
    this.shown = percent;
    const bar = "#".repeat(Math.floor(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, ".");
    output.write(
      output.isTTY ? `\rxstty: [${bar}] ${percent}% ${label}` : `xstty: ${label}: ${percent}%\n`,
    );
  }

  end(): void {
    if (this.output.isTTY) this.output.write("\n");
  }
}
