import type { ByteRuns } from "../byte-runs.js";

export const nativeByteRuns: ByteRuns = Object.freeze({
  scan: native("xstty_runs_scan") as ByteRuns["scan"],
  scanBack: native("xstty_runs_scan_back") as ByteRuns["scanBack"],
  expand: native("xstty_runs_expand") as ByteRuns["expand"],
  count: native("xstty_runs_count") as ByteRuns["count"],
  copy: native("xstty_runs_copy") as ByteRuns["copy"],
});
