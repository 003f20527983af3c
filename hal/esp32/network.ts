import type { Clock } from "../clock.js";
import type { Closable, Network, Socket } from "../network.js";
import { sdk, type Tcp } from "./sdk.js";
import { Esp32Socket } from "./socket.js";
import type { Esp32Wifi } from "./wifi.js";

const keepAlive = native("xstty_network_keep_alive");

function adopt(from: Tcp): Socket | undefined {
  const socket = new Esp32Socket(keepAlive);
  try {
    socket.attach((callbacks) => new (sdk("embedded:io/socket/tcp"))({ ...callbacks, from }));
    return socket;
  } catch {
    // It was reset before it could be accepted.
    from.close();
    socket.close();
    return undefined;
  }
}

export class Esp32Network implements Network {
  constructor(
    private readonly wifi: Esp32Wifi,
    private readonly clock: Clock,
  ) {}

  connect(host: string, port: number): Socket {
    const socket = new Esp32Socket(keepAlive);
    // The SDK ignores lwIP's refusal to connect with no route, and would wait for ever.
    if (!this.wifi.isUp) {
      this.clock.after(0, () => socket.fail("the network is unreachable; see the wifi command"));
      return socket;
    }
    sdk("net").resolve(host, (_, address) => {
      if (socket.isClosed) return;
      if (address === undefined) return socket.fail("unknown host");
      try {
        socket.attach(
          (callbacks) => new (sdk("embedded:io/socket/tcp"))({ ...callbacks, address, port }),
          address,
        );
      } catch {
        socket.fail("no socket is free");
      }
    });
    return socket;
  }

  listen(port: number, onConnection: (socket: Socket) => void): Promise<Closable> {
    return new Promise((resolve) => {
      this.wifi.start();
      const listener = new (sdk("embedded:io/socket/listener"))({
        port,
        onReadable() {
          for (let tcp; (tcp = listener.read());) {
            const socket = adopt(tcp);
            if (socket) onConnection(socket);
          }
        },
      });
      resolve(listener);
    });
  }
}
