// Runs the firmware on a fake chip, on XS. `parent` is the channel to start.ts.
import { parentChannel } from "../../../host-sim/xs/runtime.js";
import main from "../../../firmware/main.js";
import { FarEnd } from "../../../host-sim/hal/far-end.js";
import { fromLatin1, toLatin1 } from "../../../host-sim/hal/latin1.js";
import { ModelledChip } from "../../esp32/uart/modelled-chip.js";
import { clock } from "./chip-clock.js";
import { flash } from "./sdk-preference.js";

const reset = native("xstty_fake_reset");
const postUart = native("xstty_fake_post_uart");
const usbSend = native("xstty_fake_usb_send");
const usbCollect = native("xstty_fake_usb_collect");

const USB_FRAME_MS = 1;
const parent = parentChannel();

class Chip extends ModelledChip {
  post(port) {
    postUart(port);
    return true;
  }
}

// A level-triggered TX_DONE is the harder of the two variants that the driver must handle.
const { uarts } = new Chip(clock, { doneIsLevel: true });
const fromLine = [];
const farEnd = new FarEnd(uarts[1], { onByte: (byte) => fromLine.push(byte) });
new FarEnd(uarts[0], { onByte: () => undefined });
let toUsb = "";

function exchangeWithParent() {
  if (toUsb !== "") toUsb = toUsb.slice(usbSend(fromLatin1(toUsb), toUsb.length));
  const output = { console: new Uint8Array(usbCollect()), line: fromLine.splice(0) };
  for (const [port, bytes] of Object.entries(output))
    if (bytes.length > 0) parent.send({ type: "output", port, text: toLatin1(bytes) });
  clock.hardwareAfter(USB_FRAME_MS, exchangeWithParent);
}

parent.onMessage((message) => {
  if (message.type === "input" && message.port === "line") farEnd.send(message.text);
  if (message.type === "input" && message.port === "console") toUsb += message.text;
  if (message.type !== "boot") return;
  reset(["power", "software", "panic"].indexOf(message.reason), message.rtcMemory);
  Object.assign(flash, {
    texts: message.flash,
    onChange: (key, text) => parent.send({ type: "flash", key, text }),
  });
  globalThis.onStrayRejection = (reason) => globalThis.abort("unhandled rejection", reason);
  exchangeWithParent();
  main();
});
