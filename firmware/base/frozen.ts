/**
 * Freezes a table all the way down. Module-level objects live in flash on the board, where a write
 * to one throws or costs RAM; frozen, they fail the same way on a laptop.
 */
export function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) {
    for (const member of Object.values(value)) deepFreeze(member);
    Object.freeze(value);
  }
  return value;
}

/** Looks a user's word up in a table, without finding "constructor" and its kin. */
export function lookUp<T>(table: Readonly<Record<string, T>>, key: string): T | undefined {
  // XS interns every property name for good, so a user's word must never be used as one.
  const index = Object.keys(table).indexOf(key);
  return index < 0 ? undefined : table[key];
}

/** Each generator function has a prototype of its own, which the preloader wants frozen like any table. */
export function freezeGenerators(...owners: readonly object[]): void {
  for (const owner of owners) {
    for (const { value } of Object.values<{ value?: unknown }>(
      Object.getOwnPropertyDescriptors(owner),
    )) {
      if (typeof value === "function" && value !== owner.constructor)
        Object.freeze((value as { prototype?: object }).prototype);
    }
  }
}
