import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const at = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** These drive other programs or wait in real time, and take most of the time. `npm test` leaves them to CI. */
const SLOW = [
  "test/clients/**",
  "test/rv32/**",
  "test/web/page.test.ts",
  "test/cli/{traces,sim,crashes}.test.ts",
];

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^xstty$/, replacement: at("firmware/index.ts") },
      { find: /^xstty\/sim$/, replacement: at("host-sim/index.ts") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    exclude: mode === "quick" && !process.env.XSTTY_SKIP_NOTHING ? SLOW : [],
    globalSetup: "test/support/build-once.ts",
    setupFiles: "test/support/properties.ts",
    // Many tests wait for a real wire or client, so no core need be kept free.
    maxWorkers: "100%",
    // Only a hang should fail a test, however slow the machine.
    testTimeout: process.env.XSTTY_RUNS ? 0 : 180_000,
    hookTimeout: 180_000,
  },
}));
