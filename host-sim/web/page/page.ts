import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import { fromLatin1, toLatin1 } from "../../hal/latin1.js";
import type { View } from "../../machine/view.js";
import type { FromPage, ToPage } from "../protocol.js";
import { buildBreakout, showLines, showWires } from "./breakout.js";
import { byId } from "./dom.js";
import { showFlags, showJobs, showQueues } from "./panels.js";

const PASTE_PIECE = 16_384;
const FEWEST_COLUMNS = 20;

const socket = new WebSocket(`ws://${location.host}/`);
const terminal = new Terminal({
  cursorBlink: true,
  fontSize: 14,
  // Any less, and underscores are cut off.
  lineHeight: 1.07,
  // A raw line carries any byte, and xterm.js would log those that it cannot parse.
  logLevel: "off",
  fontFamily: getComputedStyle(document.body).getPropertyValue("--mono"),
  theme: { background: "#0b0e12", foreground: "#c9f7d9", cursor: "#58d68d" },
});

function send(message: FromPage): void {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

function select(id: string): HTMLSelectElement {
  return byId(id) as HTMLSelectElement;
}

function offer(
  id: string,
  values: readonly (string | number)[],
  choose: (value: string) => FromPage,
): void {
  const menu = select(id);
  const blank = Object.assign(new Option("choose", ""), { hidden: true });
  menu.replaceChildren(blank, ...values.map((value) => new Option(String(value))));
  let byMouse = false;
  for (const type of ["pointerdown", "keydown"]) {
    menu.addEventListener(type, () => {
      byMouse = type === "pointerdown";
    });
  }
  menu.onchange = () => {
    send(choose(menu.value));
    // Or the next keys would pick from the menu.
    if (byMouse) terminal.focus();
  };
}

/** A preset is an action, not a state: after any later change, its name would be misleading. */
function clearPreset(): void {
  select("preset").value = "";
}

function show(view: View): void {
  const { baud, dataBits, parity, stopBits, stickParity } = view.format;
  const letter = stickParity ? { none: "N", odd: "M", even: "S" }[parity] : parity[0].toUpperCase();
  byId("status").textContent = `${baud} ${dataBits}${letter}${stopBits}`;
  select("dialect").value = view.dialect;
  select("speed").value = String(baud);
  if (document.activeElement !== select("preset")) clearPreset();
  showLines(view.lines);
  showFlags(view, send);
  showQueues(view);
  showJobs(view);
}

/** The terminal must not answer again what it was asked before the page was loaded. */
let isCatchingUp = false;
function showOutput(bytes: string, isScrollback = false): void {
  if (isScrollback) isCatchingUp = true;
  terminal.write(fromLatin1(bytes), () => {
    if (isScrollback) isCatchingUp = false;
  });
}

socket.onmessage = ({ data }: MessageEvent<string>) => {
  const message = JSON.parse(data) as ToPage;
  if (message.type === "output") showOutput(message.bytes, message.isScrollback);
  if (message.type === "wires") showWires(message.events);
  if (message.type === "view") show(message.view);
  if (message.type === "choices") {
    offer("dialect", message.dialects, (name) => ({ type: "dialect", name }));
    offer("speed", message.speeds, (words) => ({ type: "stty", words }));
    offer("preset", message.presets, (name) => ({ type: "preset", name }));
  }
};
socket.onclose = ({ reason }) => {
  byId("status").textContent = `Disconnected${reason ? `: ${reason}` : ""}`;
};

select("preset").onblur = clearPreset;
buildBreakout(send);
terminal.open(byId("terminal"));
const fitter = new FitAddon();
terminal.loadAddon(fitter);
function fitWidth(): void {
  terminal.resize(Math.max(fitter.proposeDimensions()?.cols ?? 0, FEWEST_COLUMNS), terminal.rows);
  send({ type: "window", rows: terminal.rows, columns: terminal.cols });
}
socket.onopen = fitWidth;
// Another tab may have set its own size.
for (const type of ["resize", "focus"]) window.addEventListener(type, fitWidth);
terminal.onData((text) => {
  if (isCatchingUp) return;
  const bytes = new TextEncoder().encode(text);
  for (let at = 0; at < bytes.length; at += PASTE_PIECE) {
    send({ type: "keys", bytes: toLatin1(bytes.subarray(at, at + PASTE_PIECE)) });
  }
});

// Tab is a character on a serial line, so another key has to lead out of the terminal.
terminal.attachCustomKeyEventHandler(({ key }) => key !== "F2");
document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "F2") return;
  if (target === terminal.textarea) byId("icanon").focus();
  else terminal.focus();
});
// After a click with the mouse, the next thing is to type.
document.addEventListener("click", ({ detail, target }) => {
  if (detail > 0 && target instanceof HTMLButtonElement) terminal.focus();
});
terminal.focus();
