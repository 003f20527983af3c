import type { View } from "../../machine/view.js";
import type { FromPage } from "../protocol.js";
import { byId, element, showBytes } from "./dom.js";
import { FLAG_HINTS } from "./flag-hints.js";

const GROUPS = {
  c_lflag: "Local",
  c_iflag: "Input",
  c_oflag: "Output",
  c_cflag: "Control",
} as const;
const LESSONS = {
  on: "On: keys wait in the line being edited, and Backspace can take them back. The program reads nothing until Enter. Type, switch it off, and type again.",
  off: "Off: each key goes straight to the program, in a read() of its own. There is no line to edit, so Backspace is just another byte.",
};

/** Words such as cs8 and tab3 are one of a set, and have no off. */
function isFlag(word: string): boolean {
  return !/^(cs|nl|cr|tab|bs|vt|ff)\d$/.test(word);
}

function buildFlags({ flags }: View, send: (message: FromPage) => void): void {
  for (const [field, title] of Object.entries(GROUPS) as [keyof typeof GROUPS, string][]) {
    const buttons = flags[field].filter(isFlag).map((word) => {
      const name = word.replace("-", "");
      const button = element("button", "", name);
      button.dataset.flag = name;
      button.onclick = () =>
        send({ type: "stty", words: button.ariaPressed === "true" ? `-${name}` : name });
      button.title = FLAG_HINTS[name] ?? "";
      for (const type of ["focus", "pointerenter"]) {
        button.addEventListener(type, () => {
          byId("flag-hint").textContent = `${name}: ${button.title}`;
        });
      }
      return button;
    });
    const row = Object.assign(element("div", "row", ...buttons), {
      role: "group",
      ariaLabel: `${title} flags`,
    });
    byId("flags").append(element("h3", "", title), row);
  }
}

export function showFlags(view: View, send: (message: FromPage) => void): void {
  if (!byId("flags").hasChildNodes()) buildFlags(view, send);
  const words = Object.values(view.flags).flat();
  for (const button of byId("flags").querySelectorAll("button")) {
    button.ariaPressed = String(words.includes(button.dataset.flag ?? ""));
  }
  const isCanonical = words.includes("icanon");
  byId("icanon").ariaChecked = String(isCanonical);
  byId("icanon").onclick = () => send({ type: "stty", words: isCanonical ? "-icanon" : "icanon" });
  byId("lesson").textContent = LESSONS[isCanonical ? "on" : "off"];
}

export function showQueues(view: View): void {
  byId("editing").replaceChildren(...showBytes(view.editing));
  byId("readable").replaceChildren(...showBytes(view.readable));
  byId("reads").replaceChildren(
    ...view.reads.map((bytes) =>
      element("span", "chip", ...(bytes ? showBytes(bytes) : ["end of file"])),
    ),
  );
  for (const name of ["input", "output"] as const) {
    const { size, limit } = view[name];
    Object.assign(byId(`${name}-meter`), { max: limit, value: size });
    byId(`${name}-size`).textContent = `${size}/${limit}`;
  }
  byId("dropped").textContent =
    `${view.dropped} bytes dropped${view.output.held ? "; output is stopped" : ""}`;
}

export function showJobs({ processes, signals }: View): void {
  byId("jobs").replaceChildren(
    ...processes.map(({ pid, name, state, foreground }) =>
      element(
        "li",
        foreground ? "foreground" : "",
        `${foreground ? "fg" : "  "} ${String(pid).padStart(3)} ${name.padEnd(8)} ${state}`,
      ),
    ),
  );
  byId("signals").replaceChildren(...signals.map((name) => element("span", "chip", name)));
}
