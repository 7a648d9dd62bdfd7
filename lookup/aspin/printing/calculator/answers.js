// The answers to a question: the table of results, its notes, and the plot. Text is only ever set as text.
// A question has nu1, nu2, the shares c1 and c2, alpha, the number of `tails`, and the `sign` of its critical
// value. It may have a statistic, and an estimate with its standard error.

const byId = (id) => document.getElementById(id);

/** Add a child, in HTML or SVG as its parent is, and return it. */
function element(parent, tag, attributes = {}, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return child;
}

const note = (text) => element(byId("notes"), "li", {}, text);

/** One method's answer. Its `size` is the critical value without its sign, or NaN if it has none. */
function answer(name, q) {
  const method = METHODS[name](q.nu1, q.nu2);
  const [z, least] = [deviate(q.alpha / q.tails), typeset((q.tails * normalTail(method.last)).toPrecision(2))];
  const curve = z <= method.last ? method.at(z) : null;
  const size = curve?.(q.c1, q.c2) > 0 ? curve(q.c1, q.c2) : NaN;
  const found = { name, curve, size, doubtful: Boolean(method.unreliable?.(z)) };
  if (!curve) note(`${name}: α is outside the table, which ends at ${least}. The Python package computes beyond it.`);
  if ("statistic" in q) {
    const reached = q.statistic ? deviateOf(method, Math.abs(q.statistic), q.c1, q.c2) : 0;
    const tail = Number.isFinite(reached) ? normalTail(reached) : NaN;
    const contrary = q.tails === 1 && q.sign * q.statistic < 0;
    found.p = contrary ? 1 - tail : q.tails * tail;
    found.doubtfulP = Number.isNaN(reached) || Boolean(reached && method.unreliable?.(Math.min(reached, method.last)));
    if (reached === Infinity) {
      found.bound = contrary ? "> 0.9999" : `< ${least}`;
      note(`${name}: the p-value is beyond the range of this page, so only a bound is shown.`);
    }
  }
  if ("error" in q) {
    found.ends = [-1, 1].map((side) => q.estimate + side * (q.tails === 1 && side === q.sign ? Infinity : size * q.error));
  }
  if (found.doubtful || found.doubtfulP) {
    note(`${name}: * the series is unreliable here: it misses its level by more than 10%. Use calibrated.`);
  }
  return found;
}

/** Fill the table, with each column written in one manner. */
function tabulate(answers, q) {
  const column = (key) => answers.flatMap((found) => found[key]);
  const [critical, probability] = [significant(column("size"), 6), significant(column("p"), 4)];
  const end = resolving(column("ends"), Math.min(...sizes(column("size"))) * q.error);
  for (const { name, size, doubtful, p, bound, doubtfulP, ends } of answers) {
    const row = element(byId("answers"), "tr", { "data-method": name });
    const cell = (key, value, text, marked) => element(row, "td", { [`data-${key}`]: value }, text + (marked ? "*" : ""));
    element(row, "th", { scope: "row" }, name);
    cell("critical", q.sign * size, size ? critical(q.sign * size) : "n/a", doubtful);
    if ("statistic" in q) cell("p", p, p ? probability(p) : (bound ?? "n/a"), doubtfulP);
    if (ends) cell("interval", ends, size ? ends.map(end).join(" to ") : "n/a", doubtful);
  }
  byId("p-heading").hidden = !("statistic" in q);
  byId("interval-heading").hidden = !("error" in q);
  byId("interval-heading").textContent = `${q.alpha < 1e-12 ? `1 − ${brief(q.alpha)}` : `${brief(100 * (1 - q.alpha), 14)}%`} interval`;
}

/** Say what the question was taken to be. */
function restate(q) {
  q.samples?.forEach(({ name, n, mean, sd }, k) => {
    const written = sd ? resolving([mean], sd)(mean) : brief(mean, 15);
    element(byId("facts"), "p", {}, `Sample ${k + 1}${name && `, headed “${name}”`}: n = ${n}, mean ${written}, SD ${brief(sd)}`);
  });
  const facts = [`ν₁ = ${brief(q.nu1)}`, `ν₂ = ${brief(q.nu2)}`, `c = ${brief(q.c1)}`];
  if ("error" in q) facts.push(`difference ${brief(q.estimate)}`, `standard error ${brief(q.error)}`);
  if ("statistic" in q) facts.push(`statistic ${brief(q.statistic)}`);
  const sides = q.tails === 2 ? "Two-sided" : `One-sided (${q.sign > 0 ? "greater" : "less"})`;
  element(byId("facts"), "p", {}, `${sides}, at ${brief(100 * q.alpha)}%: ${facts.join(", ")}`);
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
    element(svg, "text", { x: 56, y: y(v) + 4, "text-anchor": "end" }, v < 1e5 && v > 1e-3 ? brief(v) : typeset(v.toExponential(1)));
  }
  for (const c of [0, 0.25, 0.5, 0.75, 1]) element(svg, "text", { x: x(c), y: 244, "text-anchor": "middle" }, c);
  element(svg, "text", { x: x(0.5), y: 264, "text-anchor": "middle" }, "c, the first sample's share of the variance");
  element(svg, "text", { x: -118, y: 12, transform: "rotate(-90)", "text-anchor": "middle" }, q.sign < 0 ? "critical value V, without its sign" : "critical value V");
  const frame = element(svg, "svg", { x: 56, y: 4, width: 340, height: 228, viewBox: "56 4 340 228" });
  element(frame, "line", { x1: x(q.c1), x2: x(q.c1), y1: y(low), y2: y(high), class: "here" });
  lines.forEach(({ name, values, size }, k) => {
    const bounded = (v) => Math.max(-1e4, Math.min(y(v), 1e4));
    element(frame, "polyline", { points: values.map((v, j) => `${x(shares[j])},${bounded(v)}`).join(" "), class: name });
    element(frame, "circle", { cx: x(q.c1), cy: bounded(size), r: 3.5, class: name });
    const [left, top] = [70 + 170 * (k % 2), 286 + 18 * (k >> 1)];
    element(svg, "polyline", { points: `${left},${top - 4} ${left + 30},${top - 4}`, class: name });
    element(svg, "text", { x: left + 36, y: top }, name);
  });
}

/** Show the answers to a question, or nothing if there is none. */
function show(q) {
  for (const id of ["facts", "answers", "notes", "plot"]) byId(id).replaceChildren();
  byId("results").hidden = !q;
  if (!q) return;
  restate(q);
  const names = Object.keys(METHODS);
  const answers = names.filter((name) => METHODS[name]).map((name) => answer(name, q));
  tabulate(answers, q);
  plot(answers.filter((found) => found.size), q);
  for (const name of names) if (!METHODS[name]) note(`${name}: left out, because this page was made without its table.`);
  if (q.alpha > 0.5) note("α is a significance level: for 95% confidence, enter 0.05.");
}
