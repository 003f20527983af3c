import SdkTimer from "timer";
import { WATCHDOG_SECONDS, type RestartKind, type Restarts } from "../../restarts.js";

const take = native("xstty_restarts_take") as () => string;
const note = native("xstty_restarts_note") as (kind: number, detail: string) => void;
const readCount = native("xstty_restarts_read_count") as () => number;
const writeCount = native("xstty_restarts_write_count") as (count: number) => void;
const survived = native("xstty_restarts_survived");
const restart = native("xstty_restarts_restart");

/** As in restarts-native.c. */
const KINDS: readonly RestartKind[] = Object.freeze([
  "power-on",
  "reset-pin",
  "requested",
  "exception",
  "out-of-memory",
  "stack-overflow",
  "watchdog",
  "brown-out",
  "panic",
]);

/**
 * The SDK feeds the watchdog only when its event loop wakes, and may sleep until 1 ms before the
 * watchdog's timeout. A timer at this interval wakes the loop well before that.
 */
const HEARTBEAT_MS = (1000 * WATCHDOG_SECONDS) / 10;

function noteAbort(status: string, exception: unknown): void {
  if (status === "memory full") return note(KINDS.indexOf("out-of-memory"), "");
  // Noted twice, since asking an exception for its message can fail too.
  note(KINDS.indexOf("exception"), status);
  if (!status.startsWith("unhandled")) return;
  const message = exception instanceof Error ? exception.message : exception;
  note(KINDS.indexOf("exception"), String(message) || status);
}

function giveUp(status: string, exception: unknown): never {
  noteAbort(status, exception);
  // The SDK next asks the current exception for its message. With none, it would abort again, for ever.
  // eslint-disable-next-line @typescript-eslint/only-throw-error -- there may be no memory for an Error
  throw status;
}

export function esp32Restarts(): Restarts {
  const last = take();
  let onRejection: ((reason: unknown) => void) | undefined;
  // The SDK calls this before it restarts the board, and carries on if it returns false.
  function abort(status: string, exception: unknown): false {
    if (status !== "unhandled rejection" || !onRejection) return giveUp(status, exception);
    SdkTimer.set(() => onRejection?.(exception));
    return false;
  }
  Object.assign(globalThis, { abort });
  SdkTimer.repeat(() => survived(), HEARTBEAT_MS);
  return {
    last: { kind: KINDS[Number(last[0])], detail: last.slice(1) },
    readCount,
    writeCount,
    restart,
    catchRejections(handler) {
      onRejection = handler;
    },
  };
}
