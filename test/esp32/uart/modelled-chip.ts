import { ModelledUart } from "./modelled-uart.js";
import { Registers } from "./registers.js";

const attach = native("xstty_model_attach");
const interrupt = native("xstty_model_interrupt");
const lineInterrupt = native("xstty_model_line_interrupt");
const timer = native("xstty_model_timer");
const courier = native("xstty_model_courier");
const deliver = native("xstty_model_deliver");

const PORTS = 3;
const TICK_MS = 1;

let current;

/** What model-hooks.c calls. A hook that takes a port is that UART's own. */
const hooks = {
  callCourier: () => current.callCourier(),
  nowUs: () => current.clock.now() * 1000,
  post: (port) => current.post(port),
};
for (const name of Object.getOwnPropertyNames(Registers.prototype)) {
  hooks[name] = (port, ...args) => current.uarts[port].registers[name](...args);
}
attach(hooks);

/** The chip around the driver: its UARTs, the courier's task and the script's message queue. */
export class ModelledChip {
  /** How many of the next wake-ups find the script's queue full. */
  postsToFail = 0;
  queuedPosts = 0;

  constructor(clock, quirks) {
    this.clock = clock;
    this.uarts = Array.from({ length: PORTS }, (_, port) => {
      const handlers = {
        timer: () => timer(port),
        uart: () => interrupt(port),
        line: (line) => lineInterrupt(port, line),
      };
      return new ModelledUart(clock, handlers, quirks);
    });
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    current = this;
  }

  callCourier(ms = 0) {
    this.courierRun ??= this.clock.hardwareAfter(ms, () => {
      this.courierRun = undefined;
      if (!courier()) this.callCourier(TICK_MS);
    });
  }

  post(port) {
    if (this.postsToFail > 0) {
      this.postsToFail--;
      return false;
    }
    this.queuedPosts++;
    this.clock.after(0, () => {
      this.queuedPosts--;
      deliver(port);
    });
    return true;
  }
}
