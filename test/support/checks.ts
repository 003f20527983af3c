// Assertions for cases that also run on XS, where vitest's cannot go.

export function same(actual, expected, what = "value") {
  const [got, wanted] = [actual, expected].map((value) => String(JSON.stringify(value)));
  if (got === wanted) return;
  let at = 0;
  while (got[at] === wanted[at]) at++;
  const near = (text) => text.slice(Math.max(at - 60, 0), at + 60);
  throw new Error(`${what} differs at ${at}: got ${near(got)}, expected ${near(wanted)}`);
}

export function between(actual, least, most, what = "value") {
  if (actual >= least && actual <= most) return;
  throw new Error(`${what} is ${actual}, expected ${least} to ${most}`);
}

export function throws(action, message) {
  let thrown = "nothing";
  try {
    action();
  } catch (error) {
    thrown = String(error);
  }
  if (!thrown.includes(message)) throw new Error(`threw ${thrown}, expected ${message}`);
}
