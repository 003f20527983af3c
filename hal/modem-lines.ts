export const TIOCM_LE = 0o001;
export const TIOCM_DTR = 0o002;
export const TIOCM_RTS = 0o004;
export const TIOCM_ST = 0o010;
export const TIOCM_SR = 0o020;
export const TIOCM_CTS = 0o040;
export const TIOCM_CD = 0o100;
export const TIOCM_RI = 0o200;
export const TIOCM_DSR = 0o400;

export const OUTPUT_LINES = TIOCM_DTR | TIOCM_RTS;
export const INPUT_LINES = TIOCM_CTS | TIOCM_CD | TIOCM_RI | TIOCM_DSR;

export const LINE_BITS = Object.freeze({
  dtr: TIOCM_DTR,
  rts: TIOCM_RTS,
  cts: TIOCM_CTS,
  dsr: TIOCM_DSR,
  dcd: TIOCM_CD,
  ri: TIOCM_RI,
});

export interface ModemLines {
  /** The asserted lines as TIOCM bits. An unwired CTS, DSR or DCD reads as asserted, RI as not. */
  getLines(): number;
  /** Drives the outputs in `mask` to their bits in `levels`, together. */
  setLines(mask: number, levels: number): void;
}
