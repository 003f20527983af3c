import { setSpeed, type Termios } from "./termios.js";

/** The speeds that older structures store as an index. */
export const SPEED_CODES: readonly number[] = Object.freeze([
  0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400,
]);

/** The code of the fastest speed that an old structure can hold without overstating this one. */
export function speedCode(speed: number): number {
  return SPEED_CODES.filter((candidate) => candidate <= speed).length - 1;
}

/**
 * Codes that one UART cannot follow are ignored, as are those that were only read and written
 * back: the line may be running at a speed that has no code.
 */
export function applySpeedCodes(termios: Termios, input: number, output: number): void {
  const speed = SPEED_CODES[output] as number | undefined;
  const isSplit = input !== 0 && output !== 0 && input !== output;
  if (speed === undefined || isSplit || output === speedCode(termios.c_ospeed)) return;
  setSpeed(termios, speed);
}
