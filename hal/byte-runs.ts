/**
 * The data path's primitive: pass over bytes until a table says stop.
 *
 * XS spends about a thousand instructions on each turn of a script loop, so boards supply this in
 * C. Ranges must lie inside their arrays, and a table has 256 entries.
 */
export interface ByteRuns {
  /** Returns how many bytes came before the first whose entry in `stops` is not zero. */
  readonly scan: (source: Uint8Array, start: number, end: number, stops: Uint8Array) => number;
  /** Adds up the entries in `weights` of all the bytes in the range. */
  readonly count: (source: Uint8Array, start: number, end: number, weights: Uint8Array) => number;
  /** Copies the bytes that `scan` would pass over, or all if there is no table. Returns how many. */
  readonly copy: (
    source: Uint8Array,
    start: number,
    end: number,
    target: Uint8Array,
    at: number,
    stops?: Uint8Array,
  ) => number;
}

function scan(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
  let index = start;
  while (index < end && stops[source[index]] === 0) index++;
  return index - start;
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
): number {
  const length = stops ? scan(source, start, end, stops) : end - start;
  target.set(source.subarray(start, start + length), at);
  return length;
}

export const portableByteRuns: ByteRuns = Object.freeze({ scan, count, copy });
