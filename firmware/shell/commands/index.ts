import { deepFreeze } from "../../base/frozen.js";
import type { Command } from "../command.js";
import type { Builtin } from "../builtin.js";
import { bg } from "./bg.js";
import { cat } from "./cat.js";
import { echo } from "./echo.js";
import { exit } from "./exit.js";
import { fg } from "./fg.js";
import { help } from "./help.js";
import { jobs } from "./jobs.js";
import { kill } from "./kill.js";
import { od } from "./od.js";
import { sleep } from "./sleep.js";
import { stty } from "./stty.js";

/** These run in the shell's own process, since they work on its state. */
export const BUILTINS: readonly Builtin[] = deepFreeze([bg, exit, fg, help, jobs, kill]);

export const STANDARD_COMMANDS: readonly Command[] = deepFreeze([cat, echo, od, sleep, stty]);
