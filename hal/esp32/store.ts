import type { Store } from "../store.js";
import { sdk } from "./sdk.js";

const DOMAIN = "xstty";

/** The SDK erases a key before it sets it, so a power cut can leave the key missing. */
export const esp32Store = Object.freeze<Store>({
  read(key) {
    const value = sdk("preference").get(DOMAIN, key);
    return typeof value === "string" ? value : undefined;
  },
  write: (key, text) => Promise.resolve().then(() => sdk("preference").set(DOMAIN, key, text)),
  remove: (key) => Promise.resolve().then(() => sdk("preference").delete(DOMAIN, key)),
});
