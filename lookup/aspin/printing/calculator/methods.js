// The four methods, from the coefficients in TABLES. docs/file-format.md says what those mean.
// A method at given degrees of freedom has `last`, the greatest deviate it covers, and `at(z)`, which
// gives the critical value as a function of the two shares of the variance.

/** The rows of an array that Python has packed as bytes in base 64. */
function unpacked({ shape, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  const flat = new Float64Array(raw.buffer);
  const width = flat.length / shape[0];
  return Array.from({ length: shape[0] }, (_, row) => flat.subarray(row * width, (row + 1) * width));
}

const dot = (a, b) => a.reduce((sum, x, k) => sum + x * b[k], 0);
const outer = (a, b) => a.flatMap((x) => b.map((y) => x * y));
const clamp = (x) => Math.min(Math.max(x, 0), 1);
const powers = (x, count) => Array.from({ length: count }, (_, k) => x ** k);

/** The sum of a matrix's rows, each times its weight. */
function mixed(weights, rows) {
  const sum = new Float64Array(rows[0].length);
  rows.forEach((row, k) => row.forEach((x, j) => (sum[j] += weights[k] * x)));
  return sum;
}

/** The functions in a factor's rows, which are Chebyshev series on [0, 1]. */
function along(factor, x) {
  const angle = 2 * Math.acos(Math.sqrt(clamp(x)));
  const terms = factor[0].map((_, k) => Math.cos(k * angle));
  return factor.map((row) => dot(row, terms));
}

const opened = (s) => ({ ...s, left: unpacked(s.left), right: unpacked(s.right), factors: s.factors.map(unpacked) });
// A page that was made from a folder with only some of the tables lacks the others.
const CALIBRATED = TABLES.calibrated?.map(opened);
const FIDUCIAL = TABLES["behrens-fisher"] && opened(TABLES["behrens-fisher"]);
const WELCH = TABLES["welch-aspin"] && unpacked(TABLES["welch-aspin"]);

/** A series for log(V / Banerjee's value) at one design, by the deviate and the weights. Half is stored, and mirrored. */
function prepared({ first, last, left, right, factors }, nu1, nu2) {
  const halves = [[nu1, nu2], [nu2, nu1]].map(([light, heavy]) =>
    mixed(mixed(outer(along(factors[0], light ** -0.5), along(factors[1], heavy ** -0.5)), left), right),
  );
  return (z, w1, w2) => {
    const balance = (Math.min(w1, w2) / Math.max(w1, w2)) ** 0.25;
    return dot(outer(along(factors[2], (z - first) / (last - first)), along(factors[3], balance)), halves[+(w1 > w2)]);
  };
}

/** Banerjee's rule, times the exponential of a correction. */
function corrected(nu1, nu2, last, correction) {
  const at = (z) => {
    const [t1, t2] = [nu1, nu2].map((nu) => studentQuantile(nu, z));
    return (c1, c2) => Math.sqrt(c1 * t1 * t1 + c2 * t2 * t2) * Math.exp(correction(z, c1 * t1 * t1, c2 * t2 * t2));
  };
  return { last, at };
}

/** The calibrated rule: Banerjee's value, shortened by the stored series, and never lengthened. */
function calibrated(nu1, nu2) {
  const corrections = CALIBRATED.map((series) => prepared(series, nu1, nu2));
  // Each series fades into the next, and the last into Banerjee's rule.
  return corrected(nu1, nu2, LAST_DEVIATE, (z, w1, w2) =>
    CALIBRATED.reduceRight((rest, { taper, last }, k) => {
      const left = clamp((last - z) / (last - taper));
      const weight = left * left * (3 - 2 * left);
      return weight * Math.min(corrections[k](z, w1, w2), 0) + (1 - weight) * rest;
    }, 0),
  );
}

/** The Behrens–Fisher quantile, as far out as its first series reaches. */
function behrensFisher(nu1, nu2) {
  return corrected(nu1, nu2, FIDUCIAL.last, prepared(FIDUCIAL, nu1, nu2));
}

/** Welch's (1947) series to order 4: z times a polynomial in 1/ν₁, 1/ν₂, z² and the two shares. */
function welchAspin(nu1, nu2) {
  const terms = WELCH.length;
  const at = (z) => {
    const weights = outer(powers(1 / nu2, terms), powers(z * z, terms));
    const byNu1 = mixed(powers(1 / nu1, terms), WELCH);
    const degree = 2 * terms - 2;
    const byShare = mixed(weights, weights.map((_, k) => byNu1.subarray(k * (degree + 1), (k + 1) * (degree + 1))));
    return (c1, c2) => z * byShare.reduce((sum, x, k) => sum + x * c1 ** k * c2 ** (degree - k), 0);
  };
  return { last: LAST_DEVIATE, at, unreliable: (z) => !(peakSizeError(at(z), nu1, nu2, normalTail(z)) <= 0.1) };
}

/** The greatest |true tail / p − 1| over the variance ratio, by the trapezoid rule in y = log(s₁²/s₂²). */
function peakSizeError(rule, df1, df2, p) {
  const [nu1, nu2] = [df1, df2].map((nu) => Math.min(nu, 1e8));
  // The weight narrows as ν grows, and the step with it. Nodes are added on each side until they no longer count.
  const step = (2 * Math.PI) / Math.sqrt(420 + 32 * Math.min(nu1, nu2));
  const nodes = [];
  for (const side of [step, -step]) {
    for (let y = Math.min(side, 0); ; y += side) {
      const logPooled = Math.log1p((nu1 / (nu1 + nu2)) * Math.expm1(y));
      const weight = Math.exp((nu1 * y - (nu1 + nu2) * logPooled) / 2);
      if (!(weight > 1e-6 * p)) break;
      nodes.push([weight, Math.exp(y - logPooled), Math.exp(-logPooled)]);
    }
  }
  const mass = nodes.reduce((sum, [weight]) => sum + weight, 0);
  const shares = [0, 1, ...Array.from({ length: 37 }, (_, k) => 1 / (1 + Math.exp(9 - k / 2)))];
  const size = (share) =>
    nodes.reduce((sum, [weight, u1, u2]) => {
      const [a, b] = [share * u1, (1 - share) * u2];
      return sum + weight * studentTail(nu1 + nu2, rule(a / (a + b), b / (a + b)) * Math.sqrt(a + b));
    }, 0);
  return Math.max(...shares.map((share) => Math.abs(size(share) / mass / p - 1)));
}

/** The least deviate at which the critical value is the statistic: Infinity past the range, NaN past a change of sign. */
function deviateOf(method, statistic, c1, c2) {
  // A divergent series can turn back, so z is scanned upwards, in the steps that Python takes, before bisecting.
  let low = 1e-30;
  for (let high = 0.25; low < method.last; low = high, high = Math.min(high * 1.1125, method.last)) {
    const value = method.at(high)(c1, c2);
    if (value <= 0) return NaN;
    if (value >= statistic) {
      return Math.exp(bisect((x) => method.at(Math.exp(x))(c1, c2) - statistic, Math.log(low), Math.log(high)));
    }
  }
  return Infinity;
}

// A method whose table is lacking is undefined.
const METHODS = {
  calibrated: CALIBRATED && calibrated,
  "behrens-fisher": FIDUCIAL && behrensFisher,
  "welch-aspin": WELCH && welchAspin,
  banerjee: (nu1, nu2) => corrected(nu1, nu2, LAST_DEVIATE, () => 0),
};
