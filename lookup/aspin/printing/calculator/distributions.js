// The normal and Student laws, to about ten digits, for tails down to 1e-50.

// The normal tail beyond this deviate is 3.7e-51.
const LAST_DEVIATE = 15;
// From here on, four terms of Fisher's series in 1/ν are as good as the continued fraction, and far quicker.
const LARGE_DF = 1e5;

/** The x between low and high at which a rising function is zero. */
function bisect(rising, low, high) {
  for (let step = 0; step < 52; step++) {
    const middle = (low + high) / 2;
    if (rising(middle) < 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** P(Z > z), for z ≥ 0: by a continued fraction in the tail, and by a power series near the centre. */
function normalTail(z) {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z > 2.5) {
    let fraction = z;
    for (let k = 90; k > 0; k--) fraction = z + k / fraction;
    return density / fraction;
  }
  let sum = 0;
  for (let k = 3, term = z; k < 90; term *= (z * z) / k, k += 2) sum += term;
  return 0.5 - density * sum;
}

/** The z with P(Z > z) = p. */
function deviate(p) {
  return Math.exp(bisect((x) => p - normalTail(Math.exp(x)), -40, 3));
}

/** Γ(a + ½)/Γ(a), by recurrence up to where the asymptotic series holds. */
function gammaRatio(a) {
  if (a < 40) return (gammaRatio(a + 1) * a) / (a + 0.5);
  return Math.sqrt(a) * Math.exp(-1 / (8 * a) + 1 / (192 * a ** 3) - 1 / (640 * a ** 5));
}

/** The continued fraction of the incomplete beta function (DLMF 8.17.22), by forward recurrence. */
function betaFraction(a, b, x) {
  let value = 1;
  for (let k = 1, upper = 1, lower = 0; k < 20000; k++) {
    const m = k >> 1;
    const d = ((k % 2 ? -(a + m) * (a + b + m) : m * (b - m)) * x) / ((a + k - 1) * (a + k));
    lower = 1 / (1 + d * lower);
    upper = 1 + d / upper;
    value *= upper * lower;
    if (k % 2 && Math.abs(upper * lower - 1) < 1e-15) break;
  }
  return 1 / value;
}

/** P(T > t) on nu degrees of freedom. Above LARGE_DF it is good to five digits, which serves the size check. */
function studentTail(nu, t) {
  if (t < 0) return 1 - studentTail(nu, -t);
  if (nu > 1e12) return normalTail(t);
  if (nu > LARGE_DF) return normalTail(Math.sqrt((nu - 0.5) * Math.log1p((t * t) / nu)));
  const square = t * t;
  const density = (gammaRatio(nu / 2) / Math.sqrt(Math.PI * nu)) * Math.exp((-(nu + 1) / 2) * Math.log1p(square / nu));
  if (square > (3 * nu) / (nu + 2)) return ((t * density) / nu) * betaFraction(nu / 2, 0.5, nu / (nu + square));
  return 0.5 - t * density * betaFraction(0.5, nu / 2, square / (nu + square));
}

/** Student's quantile at the tail of the deviate z. */
function studentQuantile(nu, z) {
  if (nu > LARGE_DF) {
    const s = z * z;
    return z * (1 + ((s + 1) / 4 + (((5 * s + 16) * s + 3) / 96 + (((3 * s + 19) * s + 17) * s - 15) / 384 / nu) / nu) / nu);
  }
  // Near zero t is proportional to z, and the tail's distance from ½ would drown in rounding.
  if (z < 1e-4) return z * 1e4 * studentQuantile(nu, 1e-4);
  const p = normalTail(z);
  return Math.exp(bisect((x) => p - studentTail(nu, Math.exp(x)), Math.log(z), -Math.log(p)));
}
