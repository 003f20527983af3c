/** A seeded source of choices that gives the same ones on every engine (mulberry32). */
export function seededRandom(seed) {
  function below(limit) {
    seed = (seed + 0x6d2b79f5) | 0;
    let bits = Math.imul(seed ^ (seed >>> 15), seed | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) % limit;
  }
  return {
    below,
    pick: (...choices) => choices[below(choices.length)],
    bytes: (length) => Uint8Array.from({ length }, () => below(256)),
  };
}
