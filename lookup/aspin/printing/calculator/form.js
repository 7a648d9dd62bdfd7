// The form, the address, the table of results and the plot. Text is only ever set as text.

const form = document.querySelector("form");
const byId = (id) => document.getElementById(id);
// What a field may hold: a test, and the words for a value that fails it.
const DF = [(x) => x >= 1, "at least 1, or inf"];
const FINITE = [Number.isFinite, "finite"];
const SD = [(x) => x >= 0 && x < Infinity, "finite and at least 0"];
const SIZE = [(x) => x >= 2 && x < Infinity, "finite and at least 2"];
const ALPHA = [(x) => x >= 1e-50 && x < 1, "at least 1e-50 and below 1, as in 0.05 or 5%"];
const FIELDS = {
  design: {
    nu1: DF,
    nu2: DF,
    c: [(x) => x >= 0 && x <= 1, "between 0 and 1"],
    theta: [(x) => x >= 0 && x <= 90, "between 0 and 90"],
    statistic: FINITE,
    alpha: ALPHA,
  },
  samples: { mean1: FINITE, sd1: SD, n1: SIZE, mean2: FINITE, sd2: SD, n2: SIZE, alpha: ALPHA },
};
const EXAMPLE = "nu1=6&nu2=8&c=0.75&alpha=0.05";

const shown = (x, digits = 6) => (Number.isFinite(x) ? x.toPrecision(digits).replace("-", "−") : "∞");
const brief = (x) => (Number.isFinite(x) ? String(+x.toPrecision(6)).replace(/^-/, "−") : "∞");

/** Add a child, in HTML or SVG as its parent is, and return it. */
function element(parent, tag, attributes = {}, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return child;
}

/** Show a message beside a field. An empty message clears it. */
function complain(name, message) {
  byId(`${name}-error`).textContent = message;
  byId(name).setAttribute("aria-invalid", Boolean(message));
}

/** A field's number. If it has none, the reason goes beside it, and the result is NaN. */
function read(name, [allowed, wording]) {
  const text = byId(name).value.trim().replace("−", "-");
  const [, digits, percent] = text.match(/^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?) ?(%?)$/i) ?? [];
  const scale = percent && name === "alpha" ? 100 : 1;
  const value = /^(inf|infinity|∞)$/i.test(text) ? Infinity : Number(digits?.replace(",", ".")) / scale;
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) complain(name, `Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`);
  else if (Number.isNaN(value)) complain(name, "Enter a number.");
  else if (!allowed(value)) complain(name, `Must be ${wording}.`);
  else return value;
  return NaN;
}

/** The question on the form, or null if it has a fault. */
function question(mode) {
  const filled = (name) => byId(name).value.trim() !== "";
  const optional = { statistic: true, theta: true, c: filled("theta") };
  const entries = Object.entries(FIELDS[mode]).filter(([name]) => filled(name) || !optional[name]);
  const x = Object.fromEntries(entries.map(([name, domain]) => [name, read(name, domain)]));
  if (Object.values(x).some(Number.isNaN)) return null;
  if (mode === "design") {
    if ("c" in x && "theta" in x) return complain("theta", "Give c or θ, not both.");
    const c1 = x.c ?? Math.sin((x.theta * Math.PI) / 180) ** 2;
    return { ...x, c1, c2: 1 - c1 };
  }
  const [first, second] = [x.sd1 / Math.sqrt(x.n1), x.sd2 / Math.sqrt(x.n2)];
  const [error, estimate] = [Math.hypot(first, second), x.mean1 - x.mean2];
  if (!error) return complain("sd2", "Both standard deviations are zero, so there is no test.");
  const [c1, c2] = [(first / error) ** 2, (second / error) ** 2];
  return { nu1: x.n1 - 1, nu2: x.n2 - 1, c1, c2, alpha: x.alpha, error, estimate, statistic: estimate / error };
}

/** Fill one method's row. Return its curve against c, if it has one at this level. */
function answer(name, q) {
  const note = (text) => element(byId("notes"), "li", {}, `${name}: ${text}`);
  if (!METHODS[name]) {
    note("left out, because this page was made without its table.");
    return null;
  }
  const method = METHODS[name](q.nu1, q.nu2);
  const [z, least] = [deviate(q.alpha / 2), shown(2 * normalTail(method.last), 2)];
  const row = element(byId("answers"), "tr", { "data-method": name });
  const cell = (key, value, text, doubtful) => element(row, "td", { [`data-${key}`]: value }, text + (doubtful ? "*" : ""));
  element(row, "th", { scope: "row" }, name);

  const curve = z <= method.last ? method.at(z) : null;
  const value = curve?.(q.c1, q.c2) > 0 ? curve(q.c1, q.c2) : NaN;
  let doubtful = Boolean(method.unreliable?.(z));
  const doubtfulValue = doubtful;
  if (!curve) note(`α is outside the table, which ends at ${least}. The Python package computes beyond it.`);
  cell("critical", value, value ? shown(value) : "n/a", doubtful);

  if ("statistic" in q) {
    const reached = q.statistic ? deviateOf(method, Math.abs(q.statistic), q.c1, q.c2) : 0;
    const p = Number.isFinite(reached) ? 2 * normalTail(reached) : NaN;
    const doubtfulP = Number.isNaN(reached) || Boolean(reached && method.unreliable?.(Math.min(reached, method.last)));
    if (reached === Infinity) note("the p-value is beyond the range of this page, so only a bound is shown.");
    cell("p", p, p ? shown(p, 4) : reached ? `< ${least}` : "n/a", doubtfulP);
    doubtful ||= doubtfulP;
  }
  if ("error" in q) {
    // Enough digits to show the interval, however small it is beside the difference.
    const digits = Math.min(15, 5 + Math.floor(Math.log10(1 + Math.abs(q.estimate) / q.error / 10)));
    const ends = [q.estimate - value * q.error, q.estimate + value * q.error];
    cell("interval", ends, value ? ends.map((end) => shown(end, digits)).join(" to ") : "n/a", doubtfulValue);
  }
  if (doubtful) note("* the series is unreliable here: it misses its level by more than 10%. Use calibrated.");
  return value ? { name, curve, value, doubtful: doubtfulValue } : null;
}

/** Draw each method's critical value against c, and mark the c of the question. */
function plot(curves, q) {
  const svg = byId("plot");
  const shares = Array.from({ length: 121 }, (_, k) => Math.sin((k * Math.PI) / 240) ** 2);
  const lines = curves.map((line) => ({ ...line, values: shares.map((c) => line.curve(c, 1 - c)) }));
  // A divergent series may leave the frame, so as not to flatten the rest.
  const framed = lines.filter((line) => !line.doubtful).flatMap((line) => line.values);
  const [low, high] = [0.99 * Math.min(...framed), 1.01 * Math.max(...framed)];
  const [x, y] = [(c) => 62 + 326 * c, (v) => 226 - (216 * (v - low)) / (high - low)];
  const power = 10 ** Math.floor(Math.log10((high - low) / 3));
  const step = power * [5, 2, 1].find((k) => (high - low) / (k * power) >= 3 || k === 1);
  for (let v = Math.ceil(low / step) * step; v <= high; v += step) {
    element(svg, "line", { x1: x(0), x2: x(1), y1: y(v), y2: y(v), class: "grid" });
    element(svg, "text", { x: 56, y: y(v) + 4, "text-anchor": "end" }, v < 1e5 && v > 1e-3 ? brief(v) : v.toExponential(1));
  }
  for (const c of [0, 0.25, 0.5, 0.75, 1]) element(svg, "text", { x: x(c), y: 244, "text-anchor": "middle" }, c);
  element(svg, "text", { x: x(0.5), y: 264, "text-anchor": "middle" }, "c, the first sample's share of the variance");
  element(svg, "text", { x: -118, y: 12, transform: "rotate(-90)", "text-anchor": "middle" }, "critical value V");
  const frame = element(svg, "svg", { x: 56, y: 4, width: 340, height: 228, viewBox: "56 4 340 228" });
  element(frame, "line", { x1: x(q.c1), x2: x(q.c1), y1: y(low), y2: y(high), class: "here" });
  lines.forEach(({ name, values, value }, k) => {
    const within = (v) => Math.max(-1e4, Math.min(y(v), 1e4));
    element(frame, "polyline", { points: values.map((v, j) => `${x(shares[j])},${within(v)}`).join(" "), class: name });
    element(frame, "circle", { cx: x(q.c1), cy: within(value), r: 3.5, class: name });
    const [left, top] = [70 + 170 * (k % 2), 286 + 18 * (k >> 1)];
    element(svg, "polyline", { points: `${left},${top - 4} ${left + 30},${top - 4}`, class: name });
    element(svg, "text", { x: left + 36, y: top }, name);
  });
}

/** Answer the question on the form afresh. */
function calculate() {
  const mode = form.elements.mode.value;
  for (const name of Object.keys(FIELDS)) byId(name).hidden = name !== mode;
  for (const input of form.querySelectorAll("input[type=text]")) complain(input.id, "");
  for (const id of ["answers", "notes", "plot"]) byId(id).replaceChildren();
  const q = question(mode);
  byId("results").hidden = !q;
  if (!q) return;
  const facts = [`ν₁ = ${brief(q.nu1)}`, `ν₂ = ${brief(q.nu2)}`, `c = ${brief(q.c1)}`];
  if ("error" in q) facts.push(`difference ${brief(q.estimate)}`, `standard error ${brief(q.error)}`);
  if ("statistic" in q) facts.push(`statistic ${brief(q.statistic)}`);
  byId("facts").textContent = `Two-sided, at ${brief(100 * q.alpha)}%: ${facts.join(", ")}`;
  byId("p-heading").hidden = !("statistic" in q);
  byId("interval-heading").hidden = !("error" in q);
  byId("interval-heading").textContent = `${+(100 * (1 - q.alpha)).toPrecision(14)}% interval`;
  plot(Object.keys(METHODS).map((name) => answer(name, q)).filter(Boolean), q);
  if (q.alpha > 0.5) element(byId("notes"), "li", {}, "α is a significance level: for 95% confidence, enter 0.05.");
}

/** Fill the form from the page's address, and answer it. */
function fromAddress() {
  const given = new URLSearchParams(location.hash.slice(1) || EXAMPLE);
  form.elements.mode.value = given.has("mean1") ? "samples" : "design";
  for (const name of Object.keys(FIELDS[form.elements.mode.value])) {
    byId(name).value = given.get(name) ?? (name === "alpha" ? "0.05" : "");
  }
  calculate();
}

/** Answer the form after a change, and keep its inputs in the address, so that they can be shared. */
function toAddress(event) {
  const rival = { c: "theta", theta: "c" }[event.target.id];
  if (rival) byId(rival).value = "";
  const names = Object.keys(FIELDS[form.elements.mode.value]).filter((name) => byId(name).value || name === "mean1");
  calculate();
  try {
    history.replaceState(null, "", `#${new URLSearchParams(names.map((name) => [name, byId(name).value]))}`);
  } catch {
    // A frame with no address of its own, as in a notebook, has nowhere to keep the inputs.
  }
}

form.addEventListener("input", toAddress);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", fromAddress);
fromAddress();
