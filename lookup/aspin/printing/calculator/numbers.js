// Numbers as people type them, and as they read them. What cannot be read throws a Fault that says why.

class Fault extends Error {}

const DEGREE_SIGN = /\s*(?:°|º|deg)$/;
// This may have a decimal comma, or a comma between thousands.
const AMBIGUOUS = /^[-+−–]?[1-9]\d{0,2},\d{3}$/;

/** The value of a numeral, of inf or of a percentage; or NaN. */
function decimal(text) {
  const [, sign, digits, percent] = text.trim().match(/^([-+]?)((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity|∞)\s*(%?)$/i) ?? [];
  return ((sign === "-" ? -1 : 1) * (/^[i∞]/i.test(digits) ? Infinity : Number(digits))) / (percent ? 100 : 1);
}

/** Read 0.05, 0,05, 5%, 1/20, ∞ or a typographic minus, as `parse_number` does for the command. */
function parsed(text) {
  if (AMBIGUOUS.test(text)) throw new Fault(`Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`);
  const plain = text.replace(/[−–]/g, "-");
  const [, above, below] = plain.match(/^([^/]*)\/(.*)$/) ?? [null, plain.replace(",", "."), "1"];
  if (decimal(below) === 0) throw new Fault("That divides by zero.");
  const value = decimal(above) / decimal(below);
  if (Number.isNaN(value)) throw new Fault(DEGREE_SIGN.test(text) ? "Only θ or c may be an angle." : "Enter a number.");
  return value;
}

/** The name, size, mean and SD of a pasted column. Readings on a single line may have spaces between them. */
function summary(text) {
  const lines = text.trim().split(/\s*\n\s*/);
  const name = lines.length > 1 && /^\p{L}/u.test(lines[0]) ? lines.shift() : "";
  const cells = lines.length > 1 ? lines : lines[0].split(/,?\s+|\s*;\s*/);
  // A column has one decimal mark, so 0,98 shows what 1,025 means.
  const hasCommas = cells.some((cell) => /^[^,.]*,\d+%?$/.test(cell) && !AMBIGUOUS.test(cell));
  const values = cells.map((cell) => {
    try {
      if (/[\t;]/.test(cell)) throw new Fault("Give one column to a box, or paste two while the other is empty.");
      if (/\s|,.*[,.]|\..*,/.test(cell.replace(/\s*%$/, ""))) throw new Fault("Put one reading on a line, with nothing between its thousands.");
      if (hasCommas && cell.includes(".")) throw new Fault("Other readings have a decimal comma.");
      const value = parsed(hasCommas ? cell.replace(",", ".") : cell);
      if (!Number.isFinite(value)) throw new Fault("Must be finite.");
      return value;
    } catch (fault) {
      throw new Fault(`“${cell.slice(0, 30)}”: ${fault.message}`);
    }
  });
  const n = values.length;
  if (n < 2) throw new Fault("Give at least two readings.");
  // Measured from the first reading, equal readings have an SD of exactly zero.
  const shift = values.reduce((sum, x) => sum + (x - values[0]), 0) / n;
  const sd = values.reduce((root, x) => Math.hypot(root, x - values[0] - shift), 0) / Math.sqrt(n - 1);
  return { name, n, mean: values[0] + shift, sd };
}

const typeset = (numeral) => numeral.replace("Infinity", "∞").replace("e+", "e").replaceAll("-", "−");
const brief = (x, digits = 6) => typeset(String(+x.toPrecision(digits)));
const sizes = (values) => values.filter((x) => x && Number.isFinite(x)).map(Math.abs);
const place = (x) => Math.floor(Math.log10(x));

/** How to write a column to so many significant digits: all with a power of ten, if any of them needs one. */
function significant(values, digits) {
  const powered = sizes(values).some((x) => x < 1e-4 || +x.toPrecision(digits) >= 10 ** digits);
  return (x) => typeset(powered ? x.toExponential(digits - 1) : x.toPrecision(digits));
}

/** How to write the ends of intervals: all as far as the fifth digit of `reach`, the least distance to one. */
function resolving(ends, reach) {
  const first = place(Math.max(reach, ...sizes(ends)));
  const last = Math.max(place(reach) - 4, first - 14);
  if (first < -4 || first > 8) return (x) => typeset(x.toExponential(first - last));
  return (x) => typeset(x.toFixed(Math.max(-last, 0)));
}
