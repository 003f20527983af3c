import { freezeGenerators } from "./frozen.js";

export interface Readable {
  /** Resolves to zero at the end. */
  read(buffer: Uint8Array): Promise<number>;
}

/** Each read in turn. A chunk is good only until the next is asked for. */
export async function* chunksOf(source: Readable, size: number): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(size);
  for (;;) {
    const count = await source.read(buffer);
    if (count === 0) return;
    yield buffer.subarray(0, count);
  }
}

freezeGenerators({ chunksOf });
