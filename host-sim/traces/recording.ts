import { encodeMessage } from "../channel.js";
import { MAX_STEPS, type Scenario, type Step } from "../scenario/format.js";
import { runScenario } from "../scenario/run.js";

const MAX_TYPED = 80;

/** Collects the steps of a live run. */
export class Recording {
  /** Steps that came after the limit. */
  omitted = 0;
  private readonly scenarios: Scenario[] = [];
  private count = 0;

  begin(header: Omit<Scenario, "name" | "steps">): void {
    if (this.count < MAX_STEPS) {
      this.scenarios.push({ name: `recording ${this.scenarios.length + 1}`, ...header, steps: [] });
    }
  }

  add(step: Step): void {
    const steps = this.scenarios.at(-1)?.steps ?? [];
    const last = steps.at(-1);
    // Ordinary typing reads better as one step.
    const typed = last && "rx" in last && "rx" in step ? last.rx + step.rx : "\n";
    if (this.count === MAX_STEPS) this.omitted++;
    else if (typed.length <= MAX_TYPED && /^[ -~]+$/.test(typed))
      steps[steps.length - 1] = { rx: typed };
    else {
      steps.push(step);
      this.count++;
    }
  }

  /** A scenario's wire takes no time, so what each step shows is found by playing it on such a wire. */
  async text(): Promise<string> {
    const lines: string[] = [];
    for (const scenario of this.scenarios.length > 0
      ? this.scenarios
      : [{ name: "recording 1", steps: [] }]) {
      const seen = await runScenario(scenario);
      const steps = scenario.steps.map((step, index) => ({ ...step, expect: seen[index] }));
      lines.push(`${encodeMessage({ ...scenario, steps })}\n`);
    }
    return lines.join("");
  }
}
