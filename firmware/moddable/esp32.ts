// The `xstty/esp32` module of a Moddable app; see xstty.ts.
export * from "hal/esp32/index";
