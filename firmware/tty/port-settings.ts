import { OUTPUT_LINES } from "../../hal/modem-lines.js";
import type { SerialPort } from "../../hal/serial-port.js";
import { B0, CCTS_OFLOW, CRTS_IFLOW, IXOFF, VSTART, VSTOP } from "../termios/flags.js";
import { frameFormat, type Termios } from "../termios/termios.js";

/** Gives a port its share of the settings that are in force. */
export function configurePort(
  port: Pick<SerialPort, "hasRareFormats" | "setFormat" | "setFlowControl" | "setLines">,
  termios: Readonly<Termios>,
): void {
  const { c_cc, c_cflag, c_iflag, c_ospeed } = termios;
  const sendsFlow = c_iflag & IXOFF && c_cc[VSTOP] >= 0 && c_cc[VSTART] >= 0;
  const format = frameFormat(termios);
  const stopBits = port.hasRareFormats ? format.stopBits : Math.ceil(format.stopBits);
  if (c_ospeed !== B0) port.setFormat({ ...format, stopBits });
  port.setFlowControl({
    cts: (c_cflag & CCTS_OFLOW) !== 0,
    rts: (c_cflag & CRTS_IFLOW) !== 0,
    stop: sendsFlow ? c_cc[VSTOP] : -1,
    start: sendsFlow ? c_cc[VSTART] : -1,
  });
  if (c_ospeed === B0) port.setLines(OUTPUT_LINES, 0);
}
