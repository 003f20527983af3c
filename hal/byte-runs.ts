/**
 * The data path's primitives: pass over bytes until a table says stop.
 *
 * XS spends about a thousand instructions on each pass of a loop, so boards supply this in
 * C. Ranges must lie inside their arrays, and a table has 256 entries.
 */
export interface ByteRuns {
  /** Returns how many bytes came before the first whose entry in `stops` is not zero. */
  readonly scan: (source: Uint8Array, start: number, end: number, stops: Uint8Array) => number;
  /** The same from the end: how many bytes come after the last such one. */
  readonly scanBack: ByteRuns["scan"];
  /** Adds up the entries in `weights` of all the bytes in the range. */
  readonly count: (source: Uint8Array, start: number, end: number, weights: Uint8Array) => number;
  /**
   * Copies the bytes that `scan` would pass over, or all if there are no `stops`. Returns how many.
   * With a `map`, each becomes its entry there, and the two ranges must not overlap.
   */
  readonly copy: (
    source: Uint8Array,
    start: number,
    end: number,
    target: Uint8Array,
    at: number,
    stops?: Uint8Array,
    map?: Uint8Array,
  ) => number;
  /**
   * Copies bytes, with `prefix` before each whose entry in `lengths` is 2. It stops at an entry of
   * zero, or once `limit` has been reached in the target. Returns how many it took from the source.
   */
  readonly expand: (
    source: Uint8Array,
    start: number,
    end: number,
    target: Uint8Array,
    at: number,
    limit: number,
    lengths: Uint8Array,
    prefix: number,
  ) => number;
}

function scan(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
  let index = start;
  while (index < end && stops[source[index]] === 0) index++;
  return index - start;
}

function scanBack(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
  let index = end;
  while (index > start && stops[source[index - 1]] === 0) index--;
  return end - index;
}

function count(source: Uint8Array, start: number, end: number, weights: Uint8Array): number {
  let sum = 0;
  for (let index = start; index < end; index++) sum += weights[source[index]];
  return sum;
}

function copy(
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  at: number,
  stops?: Uint8Array,
  map?: Uint8Array,
): number {
  const length = stops ? scan(source, start, end, stops) : end - start;
  target.set(source.subarray(start, start + length), at);
  if (map) for (let index = at; index < at + length; index++) target[index] = map[target[index]];
  return length;
}

const expand: ByteRuns["expand"] = (source, start, end, target, at, limit, lengths, prefix) => {
  let index = start;
  for (let to = at; index < end && to < limit && lengths[source[index]] !== 0; index++) {
    if (lengths[source[index]] === 2) target[to++] = prefix;
    target[to++] = source[index];
  }
  return index - start;
};

export const portableByteRuns: ByteRuns = Object.freeze({ scan, scanBack, count, copy, expand });
