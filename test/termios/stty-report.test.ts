import { describe, expect, test } from "vitest";
import { runStty } from "../support/stty-command.js";
import { ALL_DIALECTS, openTerminal } from "../support/terminal.js";

const ODD =
  "1200 tty37 ctsflow tilde altwerase old intr M-^A quit 0x20 eol ^@ erase2 # dsusp ^B min 9 time 0";

describe("stty's reports", () => {
  test("with no words, only what differs from the start", async () => {
    const t = await openTerminal();
    expect(await runStty(t, "")).toBe("speed 9600 baud; 0 rows; 0 columns;\n");
    await runStty(t, "-echo tab3 erase ^H rows 24 old");
    expect(await runStty(t, "")).toBe(
      "speed 9600 baud; 24 rows; 0 columns; old discipline;\nlflags: -echo\noflags: tab3\ncchars: erase = ^H;\n",
    );
  });

  test("size and speed, after any changes on the same line", async () => {
    const t = await openTerminal();
    expect([await runStty(t, "rows 24 cols 80 size"), await runStty(t, "300 speed")]).toEqual([
      "24 80\n",
      "300\n",
    ]);
  });

  test.each(["-a", "--all", "-e", "all", "everything"])(
    "%s shows set and clear flags, and characters",
    async (word) => {
      const report = await runStty(await openTerminal(), word);
      for (const part of [
        " icanon ",
        " -echonl ",
        " cs8\n",
        " intr = ^C;",
        " eol = <undef>;",
        " min = 1;",
      ]) {
        expect(report).toContain(part);
      }
    },
  );

  test.each([0, 40])("-a fits a window of %i columns", async (columns) => {
    const rows = (await runStty(await openTerminal(), `cols ${columns} -a`)).split("\n");
    expect(Math.max(...rows.map((row) => row.length))).toBeLessThan(columns || 80);
  });

  test.each(ALL_DIALECTS)("in %s, what -a prints can be typed back", async (dialect) => {
    const [t, other] = [
      await openTerminal({ dialect, stty: ODD }),
      await openTerminal({ dialect }),
    ];
    const report = await runStty(t, "-a");
    await other.stty(
      report.replace(/^speed (\d+).* (\w+) discipline;/, "$1 $2").replace(/\w+:|[=;]/g, ""),
    );
    expect(other.file.tcgetattr()).toEqual(t.file.tcgetattr());
  });
});

describe.each(ALL_DIALECTS)("stty -g in %s", (dialect) => {
  test.each(["", ODD, "raw 31250 crtscts", "net 0", "921600 nl2 mdmbuf status ^A"])(
    "restores %j",
    async (stty) => {
      const t = await openTerminal({ dialect, stty });
      const other = await openTerminal({ dialect, stty: "tty33 swtch x erase2 y" });
      await other.stty(await runStty(t, "-g"));
      expect(other.file.tcgetattr()).toEqual(t.file.tcgetattr());
    },
  );
});
