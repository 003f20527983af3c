// The package's simulator API. Everything named here is a promise to users: add with care.
export { FarEnd, type FarEndOptions } from "./hal/far-end.js";
export { LoopbackPlug } from "./hal/loopback-plug.js";
export { RealClock } from "./hal/real-clock.js";
export { SimUart, type SimUartOptions } from "./hal/sim-uart.js";
export { VirtualClock } from "./hal/virtual-clock.js";
export { runCommand, type CommandRun } from "./run-command.js";
