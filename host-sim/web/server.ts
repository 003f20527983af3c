import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { WebSocketServer, type WebSocket } from "ws";
import { z } from "zod";
import { DIALECT_NAMES } from "../../firmware/termios/dialects.js";
import { messageOf } from "../../firmware/base/errors.js";
import { FLAG_WORDS, PRESETS } from "../../firmware/termios/stty-words.js";
import { bundle, importOf } from "../bundle.js";
import type { MachineLink } from "../machine/link.js";
import { packagePath } from "../paths.js";
import { UserError } from "../user-error.js";
import type { FromPage, ToPage } from "./protocol.js";

const ADDRESS = "127.0.0.1";
const VIEW_MS = 50;
const SCROLLBACK_BYTES = 8192;
const MAX_MESSAGE_BYTES = 1 << 18;
/** A page that is this far behind, in either direction, is disconnected. */
const MAX_BACKLOG_BYTES = 1 << 22;
const SPEEDS = [50, 110, 150, 300, 1200, 2400, 9600, 19200, 38400, 115200, 921600];
const PRESET_NAMES = ["sane", "raw", "cbreak", ...Object.keys(PRESETS)];
const FLAG_NAMES = Object.values(FLAG_WORDS).flatMap((words) => Object.keys(words));

const HEADERS = {
  "Content-Security-Policy":
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-store",
};

const level = z.boolean().optional();
const cells = z.int().min(1).max(0xffff);
const fromPage: z.ZodType<FromPage> = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("keys"),
    bytes: z.string().regex(/^[\0-\xff]+$/),
  }),
  z.strictObject({
    type: z.literal("fault"),
    port: z.literal("line"),
    fault: z.enum(["break", "parity", "framing"]),
  }),
  z.strictObject({
    type: z.literal("lines"),
    lines: z.strictObject({ dcd: level, dsr: level, cts: level, ri: level }),
  }),
  z.strictObject({ type: z.literal("window"), rows: cells, columns: cells }),
  z.strictObject({ type: z.literal("preset"), name: z.enum(PRESET_NAMES) }),
  z.strictObject({ type: z.literal("dialect"), name: z.enum(DIALECT_NAMES) }),
  z.strictObject({
    type: z.literal("stty"),
    words: z.enum([...SPEEDS.map(String), ...FLAG_NAMES.flatMap((name) => [name, `-${name}`])]),
  }),
]);

async function pageFiles(): Promise<Map<string, { type: string; body: string }>> {
  const read = (path: string): string => readFileSync(path, "utf8");
  const page = (name: string): string => packagePath("host-sim/web/page", name);
  const xtermStyle = createRequire(packagePath("package.json")).resolve(
    "@xterm/xterm/css/xterm.css",
  );
  return new Map([
    ["/", { type: "text/html", body: read(page("index.html")) }],
    ["/page.css", { type: "text/css", body: read(xtermStyle) + read(page("page.css")) }],
    [
      "/page.js",
      {
        type: "text/javascript",
        body: await bundle(importOf(page("page.ts")), { format: "iife" }),
      },
    ],
  ]);
}

/** Host stops a name that has been pointed at this machine, and Origin stops another site's page. */
function isOurs({ headers, socket }: IncomingMessage): boolean {
  const hosts = [ADDRESS, "localhost"].map((name) => `${name}:${socket.localPort}`);
  return (
    hosts.includes(headers.host ?? "") &&
    (headers.origin ?? `http://${headers.host}`) === `http://${headers.host}`
  );
}

function parse(text: string): FromPage | undefined {
  try {
    return fromPage.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function relay(machine: MachineLink, pages: WebSocketServer): void {
  let scrollback = "";
  let lastView = "";
  let lastSize = "";
  let typedAhead = 0;
  const tell = (page: WebSocket, message: ToPage): void => {
    if (page.bufferedAmount > MAX_BACKLOG_BYTES) page.terminate();
    else page.send(JSON.stringify(message));
  };
  const broadcast = (message: ToPage): void => pages.clients.forEach((page) => tell(page, message));

  machine.on("hungry", () => {
    typedAhead = 0;
  });
  machine.on("wires", broadcast);
  machine.on("output", ({ bytes }) => {
    scrollback = (scrollback + bytes).slice(-SCROLLBACK_BYTES);
    broadcast({ type: "output", bytes });
  });
  machine.on("view", (message) => {
    const text = JSON.stringify(message);
    if (text !== lastView) broadcast(message);
    lastView = text;
  });
  setInterval(() => void (pages.clients.size > 0 && machine.send({ type: "look" })), VIEW_MS);

  pages.on("connection", (page) => {
    lastView = "";
    tell(page, { type: "choices", dialects: DIALECT_NAMES, presets: PRESET_NAMES, speeds: SPEEDS });
    tell(page, { type: "output", bytes: scrollback, isScrollback: true });
    page.on("error", () => page.terminate());
    page.on("message", (data: Buffer) => {
      const message = parse(data.toString());
      if (!message) return page.close(1008, "that is not a message of the page");
      if (message.type === "keys") typedAhead += message.bytes.length;
      if (message.type === "keys" && typedAhead > MAX_BACKLOG_BYTES) {
        return page.close(1009, "too much was typed ahead of the line");
      }
      if (message.type === "window") {
        // A page says its size at each focus, which must not undo one that stty has set.
        const size = `${message.rows} ${message.columns}`;
        if (size === lastSize) return;
        lastSize = size;
      }
      machine.send(message);
    });
  });
}

/** Serves the page on loopback, and returns its address. */
export async function servePage(machine: MachineLink, port: number): Promise<string> {
  const files = await pageFiles();
  const server = createServer((request, response) => {
    const file = files.get((request.url ?? "").split("?")[0]);
    if (!isOurs(request))
      response.writeHead(403).end("The simulator answers only to its own page.\n");
    else if (!file) response.writeHead(404).end("Not found.\n");
    else
      response
        .writeHead(200, { ...HEADERS, "Content-Type": `${file.type}; charset=utf-8` })
        .end(file.body);
  });
  await new Promise<void>((resolve, reject) =>
    server.once("error", reject).listen(port, ADDRESS, resolve),
  ).catch((error: unknown) => {
    throw new UserError(`--web ${port}: ${messageOf(error)}`);
  });
  const verifyClient = ({ req }: { req: IncomingMessage }): boolean => isOurs(req);
  relay(machine, new WebSocketServer({ server, verifyClient, maxPayload: MAX_MESSAGE_BYTES }));
  return `http://${ADDRESS}:${(server.address() as AddressInfo).port}/`;
}
