import fc from "fast-check";
import { expect, test, vi } from "vitest";
import type { Tcp, TcpCallbacks } from "../../hal/esp32/sdk.js";
import { Esp32Socket } from "../../hal/esp32/socket.js";
import { END_OF_STREAM } from "../../hal/network.js";

const SEND_BUFFER = 5744;
const QUEUE_LENGTH = 16;

/** The SDK's TCP on lwIP. Whatever would throw, crash or drop the connection there is a misuse. */
class FakeTcp implements Tcp {
  readonly misuses: string[] = [];
  readonly sent: number[] = [];
  closes = 0;
  private readonly unread: number[] = [];
  private readonly unacknowledged: number[] = [];
  private ended = false;

  constructor(
    private readonly callbacks: TcpCallbacks,
    private ready: boolean,
  ) {}

  get remoteAddress() {
    this.need(this.ready, "an address before there is a connection");
    return "10.0.0.7";
  }

  private get room() {
    return this.unacknowledged.reduce((room, size) => room - size, SEND_BUFFER);
  }

  read(buffer: Uint8Array) {
    this.need(buffer.length > 0 && buffer.length <= this.unread.length, "a read of too much");
    buffer.set(this.unread.splice(0, buffer.length));
    return buffer.length;
  }

  write(buffer: Uint8Array) {
    if (this.ended) throw new Error("not ready");
    this.need(this.ready && buffer.length <= this.room, "a write that would block");
    this.unacknowledged.push(buffer.length);
    this.need(2 * this.unacknowledged.length <= QUEUE_LENGTH, "too many writes");
    this.sent.push(...buffer);
    return this.room;
  }

  close() {
    this.closes++;
  }

  /** Also makes the connection. */
  acknowledge(writes = Infinity) {
    this.ready = true;
    this.unacknowledged.splice(0, writes);
    this.callbacks.onWritable(this.room);
  }

  arrive(...bytes: number[]) {
    this.unread.push(...bytes);
    this.callbacks.onReadable(this.unread.length);
  }

  /** A FIN or a failure, which the SDK reports only once everything has been read. */
  end() {
    this.ended = true;
    if (this.unread.length === 0) this.callbacks.onError();
  }

  private need(allowed: boolean, misuse: string) {
    if (allowed && this.closes === 0) return;
    this.misuses.push(misuse);
    throw new Error(misuse);
  }
}

function setUp(to?: string) {
  const events = { onOpen: vi.fn(), onReady: vi.fn(), onFailed: vi.fn() };
  const socket = new Esp32Socket(events.onOpen);
  let tcp!: FakeTcp;
  socket.attach((callbacks) => (tcp = new FakeTcp(callbacks, to === undefined)), to);
  socket.listen(events);
  const write = (count: number) => socket.write(new Uint8Array(count), 0, count);
  return { socket, tcp, write, ...events };
}

test("an accepted socket can be written at once, so that a refusal can give its reason", () => {
  const { socket, tcp, onOpen } = setUp();
  expect(socket.remoteAddress).toBe("10.0.0.7");
  expect(socket.write(Uint8Array.of(1, 2, 3, 4), 1, 3)).toBe(2);
  expect(tcp.sent).toEqual([2, 3]);
  expect(onOpen).toHaveBeenCalledOnce();
});

test("an outgoing socket takes nothing until it has connected", () => {
  const { socket, tcp, write, onOpen, onReady } = setUp("10.0.0.9");
  expect([socket.remoteAddress, write(1), socket.read(new Uint8Array(1))]).toEqual([
    "10.0.0.9",
    0,
    0,
  ]);
  expect(onOpen).not.toHaveBeenCalled();
  tcp.acknowledge();
  expect(onReady).toHaveBeenCalledOnce();
  expect(write(1)).toBe(1);
  tcp.acknowledge();
  expect(onOpen).toHaveBeenCalledOnce();
});

test("an error before the connection is made is a failure", () => {
  const { tcp, onFailed, onReady } = setUp("10.0.0.9");
  tcp.end();
  expect(onFailed).toHaveBeenCalledWith("connection refused or timed out");
  expect(onReady).not.toHaveBeenCalled();
});

test("a peer that speaks and closes at once has still connected", () => {
  const { socket, tcp, onFailed } = setUp("10.0.0.9");
  const buffer = new Uint8Array(8);
  tcp.arrive(1, 2);
  expect(socket.read(buffer)).toBe(2);
  tcp.end();
  expect(socket.read(buffer)).toBe(END_OF_STREAM);
  expect(onFailed).not.toHaveBeenCalled();
});

test("the end of the stream comes after the last byte, and no writer waits for a peer that has gone", () => {
  const { socket, tcp, write } = setUp();
  const buffer = new Uint8Array(2);
  tcp.arrive(1, 2, 3);
  tcp.end();
  expect(write(10)).toBe(10);
  expect([socket.read(buffer), socket.read(buffer), socket.read(buffer)]).toEqual([2, 1, 0]);
  tcp.end();
  expect(socket.read(buffer)).toBe(END_OF_STREAM);
  expect(write(9000)).toBe(9000);
  expect(tcp.sent).toEqual([]);
});

test("keystrokes wait before they fill lwIP's queue, and go on as they are acknowledged", () => {
  const { tcp, write } = setUp();
  while (write(1));
  expect(tcp.misuses).toEqual([]);
  tcp.acknowledge(2);
  expect([write(1), write(1), write(1)]).toEqual([1, 1, 0]);
});

test("a closed socket closes the SDK's once, and tells nothing more", () => {
  const { socket, tcp, write, onFailed } = setUp();
  socket.close();
  socket.close();
  socket.fail("late");
  expect([socket.isClosed, tcp.closes, write(1)]).toEqual([true, 1, 0]);
  expect(onFailed).not.toHaveBeenCalled();
});

test("any order of reads, writes and acknowledgements keeps the bytes and the SDK's rules", () => {
  const step = fc.tuple(
    fc.constantFrom("write", "write", "acknowledge", "arrive", "read"),
    fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 1500 })),
  );
  fc.assert(
    fc.property(fc.array(step, { size: "medium" }), (steps) => {
      const { socket, tcp, write } = setUp();
      const count = (from: number, length: number) =>
        Uint8Array.from({ length }, (_, at) => from + at);
      const received: number[] = [];
      let written = 0;
      let arrived = 0;
      for (const [action, size] of [...steps, ["read", 100_000] as const]) {
        if (action === "write") written += socket.write(count(written, size), 0, size);
        else if (action === "acknowledge") tcp.acknowledge(size);
        else if (action === "arrive") tcp.arrive(...count((arrived += size) - size, size));
        else {
          const buffer = new Uint8Array(size);
          received.push(...buffer.subarray(0, socket.read(buffer)));
        }
      }
      expect(Buffer.from(tcp.sent).equals(count(0, written))).toBe(true);
      expect(Buffer.from(received).equals(count(0, arrived))).toBe(true);
      tcp.acknowledge();
      expect(write(1)).toBe(1);
      expect(tcp.misuses).toEqual([]);
    }),
    { seed: 1 },
  );
});
