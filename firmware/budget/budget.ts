import { COSTS, SYSTEM_HEADROOM, type Cost, type Kind } from "./costs.js";

/** A claim on memory, held until released. A second release does nothing. */
export interface Lease {
  release(): void;
}

export const NO_MEMORY = "there is not enough memory";

const NOTHING: Cost = Object.freeze({ slots: 0, chunks: 0, system: 0 });

function plus(one: Cost, other: Cost, times = 1): Cost {
  return {
    slots: one.slots + times * other.slots,
    chunks: one.chunks + times * other.chunks,
    system: one.system + times * other.system,
  };
}

function sumOf(...costs: (Cost | Kind)[]): Cost {
  return costs.reduce<Cost>((sum, one) => plus(sum, costOf(one)), NOTHING);
}

function costOf(what: Cost | Kind): Cost {
  return typeof what === "string" ? COSTS[what] : what;
}

class Share implements Lease {
  constructor(
    private budget: Budget | undefined,
    readonly cost: Cost,
    /** Set by `takeForOwner`: this lease occupies the owner's reservation of that kind. */
    readonly reservation: Kind | undefined,
  ) {}

  release(): void {
    this.budget?.giveBack(this);
    this.budget = undefined;
  }
}

/**
 * Admission control for memory: grants a lease only if its cost fits beside all current leases.
 * Unused reservations for the owner count as taken for everyone else.
 */
export class Budget {
  private shares: readonly Share[] = [];
  private reserved: readonly Kind[] = [];

  /** With no `capacity`, everything fits. `systemFree` measures the free system heap, where possible. */
  constructor(
    private readonly capacity: Cost | undefined,
    private readonly systemFree?: () => number,
  ) {}

  /** The total cost of all current leases and charges. */
  taken(): Cost {
    return this.shares.reduce((sum, { cost }) => plus(sum, cost), NOTHING);
  }

  /** The capacity that is neither taken nor reserved for the owner. */
  left(): Cost | undefined {
    const { capacity } = this;
    return capacity && plus(capacity, sumOf(this.taken(), ...this.unusedReservations()), -1);
  }

  /** Charges permanently, even over capacity. For the adapter's fixed parts. */
  charge(...costs: (Cost | Kind)[]): void {
    this.add(sumOf(...costs));
  }

  /** Reserves memory for one lease of each kind. */
  reserveForOwner(...kinds: Kind[]): void {
    this.reserved = kinds;
  }

  /** One lease for the sum of the costs, or undefined if that does not fit. */
  take(...costs: (Cost | Kind)[]): Lease | undefined {
    const cost = costs.length === 1 ? costOf(costs[0]) : sumOf(...costs);
    return this.fits(cost) ? this.add(cost) : undefined;
  }

  /** Like `take`, but may use the owner's reservation. Also for connections not yet authenticated. */
  takeForOwner(kind: Kind): Lease | undefined {
    const isGranted = this.unusedReservations().includes(kind) || this.fits(COSTS[kind]);
    return isGranted ? this.add(COSTS[kind], kind) : undefined;
  }

  /** Called only by `Share.release`. */
  giveBack(share: Share): void {
    this.shares = this.shares.filter((other) => other !== share);
  }

  private add(cost: Cost, reservation?: Kind): Share {
    const share = new Share(this, cost, reservation);
    this.shares = [...this.shares, share];
    return share;
  }

  private fits({ slots, chunks, system }: Cost): boolean {
    const left = this.left();
    if (!left) return true;
    // lwIP still holds a closed connection's undelivered data, which no lease covers.
    const reallyFree = (this.systemFree?.() ?? Infinity) - SYSTEM_HEADROOM;
    return (
      slots <= Math.max(left.slots, 0) &&
      chunks <= Math.max(left.chunks, 0) &&
      system <= Math.max(Math.min(left.system, reallyFree), 0)
    );
  }

  private unusedReservations(): Kind[] {
    return this.reserved.filter(
      (kind) => !this.shares.some(({ reservation }) => reservation === kind),
    );
  }
}

/** Retries `take` for as long as `evict` frees some memory. */
export function takeEvicting<Result>(take: () => Result, evict: () => boolean): Result {
  let taken = take();
  while (!taken && evict()) taken = take();
  return taken;
}
