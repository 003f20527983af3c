export interface Lines {
  readonly dtr: boolean;
  readonly rts: boolean;
}

/** A serial or TCP connection to a board's ROM loader. */
export interface Link {
  readonly name: string;
  /** Resolves to at least one byte. Rejects once the board has disconnected. */
  read(): Promise<Uint8Array>;
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves to false if there are no modem lines to set. */
  setLines(lines: Lines): Promise<boolean>;
  close(): Promise<void>;
}
