import { once } from "node:events";
import { get } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { xstty } from "../support/cli.js";
import { startPage } from "./start-page.js";

async function statusOf(url, headers = {}) {
  const [response] = await once(get(url, { headers }), "response");
  response.resume();
  return response.statusCode;
}

async function connect(url, headers = {}) {
  const socket = new WebSocket(url, { headers });
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  return socket;
}

test("serves its own page, under either name for loopback, and nothing else", async () => {
  const { url } = await startPage();
  const { port, origin } = new URL(url);
  expect(await statusOf(url)).toBe(200);
  expect(await statusOf(url, { host: `localhost:${port}` })).toBe(200);
  expect(await statusOf(`${url}package.json`)).toBe(404);
  await connect(url, { origin });
});

test("refuses other origins and other Host headers", async () => {
  const { url } = await startPage();
  const other = `other.example:${new URL(url).port}`;
  for (const headers of [
    { origin: "http://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { host: other },
    { host: other, origin: `http://${other}` },
  ]) {
    expect(await statusOf(url, headers)).toBe(403);
    await expect(connect(url, headers)).rejects.toThrow("401");
  }
});

test("drops a page that sends what the page never does, and carries on", async () => {
  const { url } = await startPage();
  for (const message of ["{", '{"type":"stop"}', '{"type":"stty","words":"bogus"}']) {
    const socket = await connect(url);
    socket.send(message);
    expect((await once(socket, "close"))[0]).toBe(1008);
  }
  expect(await statusOf(url)).toBe(200);
});

test("says when its port is taken", async () => {
  const { port } = new URL((await startPage()).url);
  const { status, stderr } = await xstty(["sim", "--web", port]);
  expect(stderr).toMatch(new RegExp(`^xstty: --web ${port}: .*in use`));
  expect(status).toBe(2);
});
