throw new Error("xstty/esp32 runs only on a board. In a test, use SimUart from xstty/sim.");
