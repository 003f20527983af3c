import type { Announcement, Service } from "../../wifi.js";

const start = native("xstty_mdns_start") as (hostName: string) => void;
const addService = native("xstty_mdns_add") as (type: string, port: number) => void;
const hostName = native("xstty_mdns_name") as () => string;
const close = native("xstty_mdns_stop");

const ANNOUNCEMENT: Announcement = Object.freeze({ hostName, close });

/** There is one mDNS responder, so only one announcement can be active at a time. */
export function announce(wantedName: string, services: readonly Service[]): Announcement {
  try {
    start(wantedName);
    for (const { name, port } of services) addService(`_${name}`, port);
  } catch (error) {
    close();
    throw error;
  }
  return ANNOUNCEMENT;
}
