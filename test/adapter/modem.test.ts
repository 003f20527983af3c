import { describe, expect, test } from "vitest";
import { ALL_BYTES, bootAdapter, DO, escaped, WILL } from "../support/adapter.js";

const said = (...lines) => lines.map((line) => `\r\n${line}\r\n`).join("");

async function modem(startup = "modem") {
  const rig = await bootAdapter({ startup });
  await rig.onLine("ATE0\r");
  return Object.assign(rig, { at: (line, ms) => rig.onLine(`${line}\r`, ms) });
}

async function online(init = "AT", dial = "ATDT bbs:6400") {
  const rig = await modem();
  await rig.at(init);
  expect(await rig.at(dial)).toBe(said("CONNECT 9600"));
  async function escape() {
    await rig.wait(1100);
    return rig.onLine("+++", 1100);
  }
  return Object.assign(rig, { host: rig.network.dialled[0], escape });
}

describe("commands", () => {
  test.each([
    "AT",
    "at &f &c1 &d2",
    "ATS7=45 S0=0 L1 V1 X4 &c1 E0 Q0",
    "AT&FE0V1&C1&D2S0=0S95=47",
    "ATQ0V1E0S0=0&C1&D2+FCLASS=0",
    "AT&B1&H1&R2&K3\\N3%C1M0W2",
    "AT+MS=V34,1;+IFC=2,2;X4",
    'AT-K0"H3*H0S0=0;+VCID=1;#CID=0',
    "AT+ES=3,0,2;+EB=1,0,30",
    "ATDT;",
    "ATDT9;",
    "AT+FCLASS=00;+IPR=9600;+IPR=0;+GMI=?",
  ])("%s gets OK", async (line) => {
    expect(await (await modem()).at(line)).toBe(said("OK"));
  });

  test.each([
    "ATE2",
    "ATS300=1",
    "ATS0=256",
    "ATS3=141",
    `AT ${"E0".repeat(200)}`,
    "AT+CGMI",
    "AT!",
    "AT+FCLASS=1",
    "AT+IPR=300",
    "AT+ICF=5,1",
    "AT+IFC=1,2",
    "AT+MS=?",
    "AT+GMI=5",
    `AT${" ".repeat(256)}I`,
    `AT${"E0".repeat(200)}`,
  ])("%s gets ERROR", async (line) => {
    expect(await (await modem()).at(line)).toBe(said("ERROR"));
  });

  test.each([
    ["AT+IFC=2;+IFC?", "+IFC: 2,2"],
    ["AT&K4+IFC?", "+IFC: 1,1"],
    ["AT+IFC=?", "+IFC: (0-2),(0-2)"],
    ["AT+IPR?", "+IPR: 9600"],
    ["AT+FCLASS=?", "0"],
  ])("%s shows %s", async (line, text) => {
    expect(await (await modem()).at(line)).toBe(said(text, "OK"));
  });

  test("the version cannot be taken for the number of a result", async () => {
    expect(await (await modem()).at("ATV0+GMR")).toMatch(/^xstty .*\D\r\n0\r$/);
  });

  test("are echoed, edited and repeated, and answered in words, in numbers or not at all", async () => {
    const { at, onLine } = await modem();
    expect(await at("noise ATS7=9\b12S7?")).toBe(said("012", "OK"));
    expect(await onLine("A/")).toBe(said("012", "OK"));
    expect([await at("ATV0S2?"), await at("ATJUNK"), await at("ATQ1")]).toEqual([
      "043\r\n0\r",
      "4\r",
      "",
    ]);
    expect([await at("ATZ"), await at("ATI")]).toEqual([
      said("OK"),
      expect.stringMatching(/^ATI\r\r\nxstty/),
    ]);
  });

  test("^C three times gives the shell its terminal back", async () => {
    const rig = await bootAdapter();
    const before = rig.adapter.line.tty.tcgetattr();
    await rig.onLine("modem\r");
    expect(await rig.onLine("\x03\x03\x03")).toContain("xstty$ ");
    expect([rig.adapter.line.tty.tcgetattr(), rig.far.lines.dtr]).toEqual([before, true]);
  });
});

describe("dialling", () => {
  test.each([
    ["ATDTbbs.example.org", "bbs.example.org", 23],
    ['atd "10.0.0.1:99"', "10.0.0.1", 99],
    ["ATD telehack.com", "telehack.com", 23],
    ["AT S7 = 9 DT 10.0.0.1 23", "10.0.0.1", 23],
    ["ATD T W 010 000 000 001", "10.0.0.1", 23],
    ["ATDT,bbs.example.org,", "bbs.example.org", 23],
    ["ATD,T@192/168/001/020P99!", "192.168.1.20", 99],
    ["ATDP192-168-001-010,6400", "192.168.1.10", 6400],
  ])("%s calls %s", async (dial, host, port) => {
    expect((await online("AT", dial)).host).toMatchObject({ host, port });
  });

  test.each([
    ["connection refused", "AT", "BUSY"],
    ["connection refused", "ATX1", "NO CARRIER"],
    ["the network is unreachable", "AT", "NO DIALTONE"],
    ["unknown host", "AT", "NO CARRIER"],
  ])("%s, after %s, is %s", async (failure, init, result) => {
    const { at, network, far } = await modem();
    network.failure = failure;
    await at(init);
    expect([await at("ATDT host:1"), far.lines.dtr]).toEqual([said(result), false]);
  });

  test("a key or S7 ends a dial that hangs, but the LF of its CR LF does not", async () => {
    const { at, network, onLine } = await modem();
    network.connect = () => ({ listen() {}, read: () => 0, close() {} });
    expect([await at("ATS7=5DThost\r\n", 4900), await onLine("", 200)]).toEqual([
      "",
      said("NO CARRIER"),
    ]);
    expect([await at("ATDThost", 200), await onLine("x")]).toEqual(["", said("NO CARRIER")]);
  });

  test.each(["AT&D1", "AT&D2"])("after %s, a drop of DTR ends a dial", async (init) => {
    const { at, network, onLine, far } = await modem();
    network.connect = () => ({ listen() {}, read: () => 0, close() {} });
    await at(`${init}DThost`, 500);
    far.setLines({ dsr: false, dcd: false });
    expect(await onLine("", 60_000)).toBe(said("OK"));
  });
});

describe("a call", () => {
  test("is clean both ways, with carrier up until the last byte has gone out", async () => {
    const { host, onLine, far } = await online();
    host.send(ALL_BYTES);
    expect([await onLine(ALL_BYTES, 1000), host.take(), far.lines.dtr]).toEqual([
      ALL_BYTES,
      ALL_BYTES,
      true,
    ]);
    host.send("bye");
    host.end();
    expect([await onLine("", 1000), far.lines.dtr]).toEqual([`bye${said("NO CARRIER")}`, false]);
  });

  test.each([
    ["AT", true],
    ["ATNET0", false],
  ])("after %s, to a host that begins with Telnet, speaks it: %s", async (init, isTelnet) => {
    const { host, onLine } = await online(init);
    const hello = WILL(0) + DO(0);
    await host.ask(hello + escaped(ALL_BYTES), 1000);
    expect(await onLine(ALL_BYTES, 1000)).toBe(isTelnet ? ALL_BYTES : hello + escaped(ALL_BYTES));
    expect(host.take()).toBe(isTelnet ? escaped(ALL_BYTES) : ALL_BYTES);
  });

  test("may begin with an LF", async () => {
    const { host, onLine, wait } = await online();
    await wait(300);
    await onLine("\nx");
    expect(host.take()).toBe("\nx");
  });

  test("+++ holds it, ATO goes back, and ATH ends it", async () => {
    const { host, escape, at, far, onLine } = await online();
    expect(await escape()).toBe(said("OK"));
    await host.ask("meanwhile", 500);
    expect([await at("ATO", 100), far.lines.dtr]).toEqual([
      `${said("CONNECT 9600")}meanwhile`,
      true,
    ]);
    await escape();
    expect([await at("ATH"), host.closed, far.lines.dtr]).toEqual([said("OK"), true, false]);
    expect(await onLine("", 5000)).toBe("");
  });

  test.each([
    [
      ["a", 900],
      ["+++", 2000],
    ],
    [
      ["a", 1100],
      ["+++", 900],
      ["b", 2000],
    ],
    [
      ["a", 1100],
      ["++++", 2000],
    ],
    [
      ["a", 1100],
      ["++", 1100],
      ["+", 2000],
    ],
  ])("without its guard times, +++ is data (%#)", async (...keys) => {
    const { host, onLine } = await online();
    for (const [text, ms] of keys) expect(await onLine(text, ms)).toBe("");
    expect(host.take()).toBe(keys.map(([text]) => text).join(""));
  });

  test.each([
    ["AT&D0", "", false],
    ["AT&D1", said("OK"), false],
    ["AT&D2", said("NO CARRIER"), true],
  ])("after %s, a drop of the computer's DTR gives %j", async (init, result, isOver) => {
    const { host, far, onLine } = await online(init);
    far.setLines({ dsr: false, dcd: false });
    let shown = await onLine("", 100);
    far.setLines({ dsr: true, dcd: true });
    shown += await onLine("", 100);
    expect([shown, host.closed]).toEqual([result, isOver]);
  });

  test.each(["&K4", "+IFC=1,1;"])("%s obeys XOFF, and &C0 keeps the carrier up", async (flow) => {
    const { host, onLine, far } = await online(`AT${flow}&C0`);
    await onLine("\x13");
    await host.ask("held", 500);
    host.end();
    expect([far.take(), await onLine("\x11", 500), far.lines.dtr]).toEqual([
      "",
      `held${said("NO CARRIER")}`,
      true,
    ]);
  });
});

describe("listening", () => {
  test("rings until ATA, and a second caller finds it busy", async () => {
    const { network, onLine, at } = await modem("modem -l 6400");
    const caller = network.dial(6400, "192.168.1.2");
    caller.send("hello");
    expect(await onLine("", 4000)).toBe(said("RING", "RING"));
    expect(await at("ATA")).toBe(`${said("CONNECT 9600")}hello`);
    expect(await network.dial(6400, "192.168.1.3").ask("")).toContain("BUSY");
  });

  test("a command that was never finished holds back neither RING nor the next command", async () => {
    const { network, onLine, at } = await modem("modem -l 6400");
    await at("ATS0=1");
    await onLine("AT", 10_000);
    const caller = network.dial(6400, "192.168.1.2");
    expect(await onLine("", 100)).toBe(said("RING", "CONNECT 9600"));
    caller.end();
    expect([await onLine("", 100), await at("ATZ")]).toEqual([said("NO CARRIER"), said("OK")]);
  });

  test("a caller by Telnet is told to leave the echo to the computer", async () => {
    const { network, at } = await modem("modem -l 6400");
    await at("ATNET1S0=1");
    expect(await network.dial(6400, "192.168.1.2").ask("", 100)).toContain(WILL(1) + WILL(3));
  });

  test("S0 answers by itself, allow holds, and a caller that leaves stops ringing", async () => {
    const { network, onLine, at } = await modem("modem -l 6400");
    expect(await network.dial(6400, "8.8.8.8").ask("")).toContain("not allowed");
    const impatient = network.dial(6400, "192.168.1.2");
    await onLine("");
    impatient.close();
    expect([await onLine("", 10_000), await at("ATS0=2")]).toEqual(["", said("OK")]);
    network.dial(6400, "192.168.1.2");
    expect(await onLine("", 4000)).toBe(said("RING", "RING", "CONNECT 9600"));
  });

  test("its port and its call close when its job is killed", async () => {
    const { network, wait, adapter } = await modem("modem -l 6400");
    const caller = network.dial(6400, "192.168.1.2");
    await wait();
    adapter.processes.processes.find(({ name }) => name === "modem").kill("SIGTERM");
    await wait();
    expect([caller.closed, network.listeners.size]).toEqual([true, 0]);
  });
});
