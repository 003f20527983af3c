import { IGNBRK, IGNPAR, INPCK, IEXTEN, ECHO, ECHONL, OPOST, XCASE } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";

/** Makes the line 8-bit clean for a file transfer. Even XON/XOFF and padding are turned off. */
export function passEveryByte(termios: Termios): void {
  termios.c_iflag &= IGNBRK | IGNPAR | INPCK;
  termios.c_oflag &= ~OPOST;
  termios.c_lflag &= ~(ECHO | ECHONL | IEXTEN | XCASE);
}
