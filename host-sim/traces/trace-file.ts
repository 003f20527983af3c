import { existsSync, fstatSync, ftruncateSync, openSync, rmSync, writeFileSync } from "node:fs";
import { messageOf } from "../../firmware/base/errors.js";
import { say } from "../devices/host-terminal.js";
import { FAILURE_STATUS, UserError } from "../user-error.js";

/** Opens the file at once, to reject a bad path early, but leaves its contents alone until `start`. */
export class TraceFile {
  private fd: number | undefined;
  /** Text buffered until `start`, and undefined after it. */
  private held: string | undefined = "";

  constructor(
    private readonly flag: string,
    private readonly path: string,
  ) {
    const isNew = !existsSync(path);
    try {
      this.fd = openSync(path, "a");
    } catch (error) {
      throw new UserError(this.describe(error));
    }
    process.once(
      "exit",
      () => void (isNew && this.held !== undefined && rmSync(path, { force: true })),
    );
  }

  start(): void {
    const { held } = this;
    if (held === undefined) return;
    this.held = undefined;
    this.use((fd) => fstatSync(fd).isFile() && ftruncateSync(fd));
    this.write(held);
  }

  write(text: string): void {
    if (this.held === undefined) this.use((fd) => writeFileSync(fd, text));
    else this.held += text;
  }

  private use(work: (fd: number) => unknown): void {
    try {
      if (this.fd !== undefined) work(this.fd);
    } catch (error) {
      // A write error, such as a full disk, stops the trace but not the simulator.
      this.fd = undefined;
      say(this.describe(error));
      process.exitCode = FAILURE_STATUS;
    }
  }

  private describe(error: unknown): string {
    return `${this.flag} ${this.path}: ${messageOf(error)}`;
  }
}
