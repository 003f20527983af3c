/** Every byte that goes missing is in one of these. */
export class Counters {
  /** Bytes taken from the port, damaged ones included. */
  received = 0;
  /** Bytes returned by `read`. */
  read = 0;
  /** Bytes accepted by `write`. */
  written = 0;
  /** Bytes handed to the port, after output processing and with echo. */
  sent = 0;
  parityErrors = 0;
  framingErrors = 0;
  breaks = 0;
  /** Lost in the port, which had no room. */
  overruns = 0;
  /** Lost because the input queue or the line was full. */
  inputDropped = 0;
  /** Thrown away on request: by a flush, a signal, a hangup, -CREAD, or with nobody there. */
  inputFlushed = 0;
  /** Thrown away by a flush, a signal, a hangup, FLUSHO, or a close that gave up. */
  outputFlushed = 0;
  /** Characters whose echo or rub-out found the output queue full. */
  echoDropped = 0;
  inputPeak = 0;
  outputPeak = 0;
}
