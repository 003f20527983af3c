// The worlds of the contract cases that run on Node.js.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import * as net from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { VirtualClock } from "xstty/sim";
import { FAILURES } from "../../hal/network.js";
import { freePort } from "../../host-sim/free-port.js";
import { NodeNetwork } from "../../host-sim/hal/node-network.js";
import { MemoryNetwork } from "../support/memory-network.js";

const HOST = "127.0.0.1";

function nodeFarEnd(stream) {
  let received = "";
  let isOver = false;
  stream.on("data", (data) => (received += data.toString("latin1")));
  for (const event of ["end", "error"]) stream.on(event, () => (isOver = true));
  const take = () => [received, (received = "")][0];
  return {
    take,
    count: () => take().length,
    send: (data) => stream.write(data, "latin1"),
    stall: (stalls) => (stalls ? stream.pause() : stream.resume()),
    isOver: () => isOver,
    end: () => stream.end(),
    close: () => stream.destroy(),
    reset: () => stream.resetAndDestroy(),
  };
}

export function nodeWorld() {
  return {
    network: new NodeNetwork(net, HOST),
    pause: () => delay(2),
    freePort: () => freePort(HOST),
    async dial(port) {
      const stream = net.connect({ host: HOST, port, allowHalfOpen: true, noDelay: true });
      const far = nodeFarEnd(stream);
      await once(stream, "connect");
      return far;
    },
    /** From another process, while this one cannot accept. */
    dialAndReset(port, data) {
      const script = `const s = net.connect(${port}, "${HOST}", () => s.write("${data}", () => s.resetAndDestroy()))`;
      spawnSync(process.execPath, ["-e", script]);
    },
    async answer(port) {
      const server = net.createServer({ allowHalfOpen: true }).listen(port, HOST);
      const called = once(server, "connection");
      await once(server, "listening");
      return { next: () => called.then(([stream]) => (server.close(), nodeFarEnd(stream))) };
    },
  };
}

function memoryFarEnd(peer) {
  return {
    take: () => peer.take(),
    count: () => peer.take().length,
    send: (data) => peer.send(data),
    stall: (stalls) => peer.allow(stalls ? 1000 : Infinity),
    isOver: () => peer.closed,
    end: () => peer.end(),
    close: () => peer.close(),
    reset: () => peer.fail(),
  };
}

export function memoryWorld() {
  const clock = new VirtualClock();
  const network = new MemoryNetwork(clock);
  const answered = new Set();
  let lastPort = 1000;
  // The fake leaves it to each test to say who is out there.
  const connect = network.connect.bind(network);
  network.connect = (host, port) => {
    const refusal = answered.has(port) ? undefined : FAILURES.refused;
    network.failure = host.includes("..") ? FAILURES.unknownHost : refusal;
    const socket = connect(host, port);
    network.failure = undefined;
    return socket;
  };
  return {
    network,
    pause: () => clock.advance(2),
    freePort: () => ++lastPort,
    dial: (port) => memoryFarEnd(network.dial(port, HOST)),
    dialAndReset(port, data) {
      const peer = network.dial(port, HOST);
      peer.send(data);
      peer.fail();
    },
    answer(port) {
      answered.add(port);
      return { next: () => memoryFarEnd(network.dialled.at(-1)) };
    },
  };
}
