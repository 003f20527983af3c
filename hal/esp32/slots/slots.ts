import type { Slots, SlotState } from "../../slots.js";

const capacity = native("xstty_slots_capacity") as () => number;
const state = native("xstty_slots_state") as () => number;
const begin = native("xstty_slots_begin");
const append = native("xstty_slots_append") as Slots["append"];
const commit = native("xstty_slots_commit");
const abandon = native("xstty_slots_abandon");
const confirm = native("xstty_slots_confirm");

/** In the order of the enum in slots-native.c. */
const STATES: readonly SlotState[] = Object.freeze(["settled", "on trial", "rolled back"]);

export const esp32Slots = Object.freeze<Slots>({
  get capacity() {
    return capacity();
  },
  state: () => STATES[state()],
  begin: () => void begin(),
  append,
  commit: () => void commit(),
  abandon: () => void abandon(),
  confirm: () => void confirm(),
});
