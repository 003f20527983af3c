/** What `read` returns once the peer has finished sending and all that it sent has been read. */
export const END_OF_STREAM = -1;

/** Called in turns of their own, and never after `close`. */
export interface SocketListener {
  /** The connection is made, or `read` or `write` may now get further than it last did. */
  onReady(): void;
  /** The connection is lost, or could not be made. */
  onFailed(reason: string): void;
}

/** A TCP connection with Nagle's algorithm off and keep-alive on. Nothing blocks. */
export interface Socket {
  readonly remoteAddress: string;
  /** Replaces any earlier listener. What happened before is not told again. */
  listen(listener: SocketListener): void;
  /**
   * Returns how many bytes, or END_OF_STREAM. What is not read holds the peer back. It may be
   * called until `close`, even after `onFailed`.
   */
  read(target: Uint8Array): number;
  /** Takes as much of the range as fits. Returns how many bytes. */
  write(source: Uint8Array, start: number, end: number): number;
  /** What has been written is still sent, if it can be. */
  close(): void;
}

export interface Closable {
  close(): void;
}

export interface Network {
  connect(host: string, port: number): Socket;
  listen(port: number, onConnection: (socket: Socket) => void): Promise<Closable>;
}
