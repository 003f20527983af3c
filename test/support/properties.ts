import fc from "fast-check";

// Seeded and quick by default. For a longer search: XSTTY_RUNS=5000 XSTTY_SEED=7 npm test
fc.configureGlobal({
  seed: Number(process.env.XSTTY_SEED ?? 1),
  numRuns: Number(process.env.XSTTY_RUNS ?? 100),
});
