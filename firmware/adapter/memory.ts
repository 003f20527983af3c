// Charges the adapter's fixed parts and its commands to the memory budget.
import type { Board } from "../../hal/board.js";
import { lookUp } from "../base/frozen.js";
import { Budget, NO_MEMORY, type Lease } from "../budget/budget.js";
import { bytesCost, capacityOf, COMMAND_COSTS } from "../budget/costs.js";
import type { Settings } from "../settings/settings.js";
import { dialectNamed } from "../termios/dialects.js";

/** The cost of a `job` already covers this many bytes of arguments. */
const USUAL_WORD_BYTES = 320;
/** Overhead per argument: a string header, and an entry in each of two arrays. */
const BYTES_PER_WORD = 48;

export function budgetFor(board: Pick<Board, "chip" | "systemFree">, settings: Settings): Budget {
  const { maxInput } = dialectNamed(settings.get("dialect")).input;
  const role = settings.get("role");
  const budget = new Budget(board.chip && capacityOf(board.chip, role), board.systemFree);
  // The line's input queue stores one mark byte for each data byte.
  budget.charge("base", role, bytesCost(2 * maxInput));
  if (role === "server") budget.charge(bytesCost(settings.get("replay")));
  budget.charge(...settings.services().map(() => "port" as const));
  if (settings.services().includes("modbus")) budget.charge("modbus gateway");
  if (settings.get("ssh") === 0) return budget;
  budget.charge("ssh server");
  budget.reserveForOwner("ssh connection", "admin session");
  return budget;
}

/** Throws if the job does not fit in the budget. A shell's own cost already covers one job. */
export function leaseForJob(
  budget: Pick<Budget, "take">,
  name: string | undefined,
  args: readonly string[],
  isOnlyJob: boolean,
): Lease {
  const wordBytes = args.reduce((sum, word) => sum + word.length + BYTES_PER_WORD, 0);
  const own = name && (lookUp(COMMAND_COSTS, name) ?? lookUp(COMMAND_COSTS, `${name} ${args[0]}`));
  const extras = [
    ...(own ? [own] : []),
    ...(wordBytes > USUAL_WORD_BYTES ? [bytesCost(wordBytes - USUAL_WORD_BYTES)] : []),
  ];
  const lease = isOnlyJob ? budget.take(...extras) : budget.take("job", ...extras);
  if (lease) return lease;
  throw new Error(`${NO_MEMORY} to run it now; stats shows what is left`);
}
