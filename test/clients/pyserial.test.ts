import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { start } from "../support/cli.js";
import { testNeeding } from "../support/installed.js";
import { startServer } from "./sim.js";

const PYTHON = "/usr/bin/python3";
const CLIENT = fileURLToPath(new URL("pyserial_client.py", import.meta.url));
const test = testNeeding("pyserial", `${PYTHON} -c "import serial"`);

test.each(["node", "xs"])("pyserial works with no URL options, on %s", async (engine) => {
  // On a slow machine the second open could overtake the first close.
  const args = ["--line", "loopback", "--engine", engine, "--set", "second-client=takeover"];
  const { port } = await startServer("rfc2217", ...args);
  const client = start(PYTHON, ["-W", "ignore", CLIENT, `rfc2217://127.0.0.1:${port}`]);
  expect(await client.ended).toEqual({
    status: 0,
    stdout: "values\nlines\nbreak\npurge\nformat\nreopen\n",
    stderr: "",
  });
});
