// xterm-pty makes these as it loads. Only its echo of ASCII control text ever uses one.
import { decodeText, encodeText } from "../../firmware/base/text.js";

globalThis.TextEncoder = class {
  encode = encodeText;
};
globalThis.TextDecoder = class {
  decode = decodeText;
};
