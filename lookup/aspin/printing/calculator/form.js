// The form, and the address that keeps what was entered in it.

const form = document.querySelector("form");

/** A reader of a number that must pass a test, with the words for one that fails it. */
const within = (allowed, wording) => (text) => {
  const value = parsed(text);
  if (!allowed(value)) throw new Fault(`Must be ${wording}.`);
  return value;
};
const DF = within((x) => x >= 1, "at least 1, or inf");
const FINITE = within(Number.isFinite, "finite");
const SD = within((x) => x >= 0 && x < Infinity, "finite and at least 0");
const SIZE = within((x) => x >= 2 && x < Infinity, "finite and at least 2");
const ALPHA = within((x) => x >= 1e-50 && x < 1, "at least 1e-50 and below 1, as in 0.05 or 5%");
const DEGREES = within((x) => x >= 0 && x <= 90, "between 0 and 90 degrees");
const FRACTION = within((x) => x >= 0 && x <= 1, "between 0 and 1; write an angle as 60°, and a percentage as 60%");
// Both θ and c are read as the share c.
const ANGLE = (text) => Math.sin((DEGREES(text.replace(DEGREE_SIGN, "")) * Math.PI) / 180) ** 2;
const SHARE = (text) => (DEGREE_SIGN.test(text) ? ANGLE : FRACTION)(text);

// Each mode's fields, with the reader of each.
const FIELDS = {
  design: { nu1: DF, nu2: DF, c: SHARE, theta: ANGLE, statistic: FINITE },
  samples: { mean1: FINITE, sd1: SD, n1: SIZE, mean2: FINITE, sd2: SD, n2: SIZE },
  readings: { readings1: summary, readings2: summary },
};
const ENTRIES = [...Object.values(FIELDS).flatMap(Object.keys), "alpha", "alternative"];
const DEFAULTS = { alpha: "0.05", alternative: "two-sided" };
// A mode whose fields are all empty shows these. They never become a field's value, nor enter the address.
const EXAMPLE = {
  ...{ nu1: "6", nu2: "8", c: "0.75" },
  ...{ mean1: "50.7", sd1: "1.27", n1: "6", mean2: "48.1", sd2: "0.38", n2: "12" },
  ...{ readings1: "50.1\n52.3\n49.4\n51.6\n50.8", readings2: "48.2\n47.7\n48.5\n48.0\n47.9\n48.4" },
};
const SIDES = { "two-sided": { tails: 2, sign: 1 }, greater: { tails: 1, sign: 1 }, less: { tails: 1, sign: -1 } };

const typed = (name) => byId(name).value.trim();

/** Show a message beside a field. An empty message clears it. */
function complain(name, message) {
  byId(`${name}-error`).textContent = message;
  byId(name).setAttribute("aria-invalid", Boolean(message));
}

/** What each field that has a text holds; or null if any has a fault, whose reason then goes beside it. */
function read(readers, text) {
  const values = {};
  for (const name of Object.keys(readers).filter(text)) {
    try {
      values[name] = readers[name](text(name));
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      complain(name, fault.message);
    }
  }
  return form.querySelector("[aria-invalid=true]") ? null : values;
}

/** The part of a question that follows from two samples. A fault of them both goes beside the field `last`. */
function compared(first, second, last) {
  const errors = [first, second].map(({ sd, n }) => sd / Math.sqrt(n));
  const [error, estimate] = [Math.hypot(...errors), first.mean - second.mean];
  if (!error) return complain(last, "Both standard deviations are zero, so there is no test.");
  const [c1, c2] = errors.map((own) => (own / error) ** 2);
  return { nu1: first.n - 1, nu2: second.n - 1, c1, c2, error, estimate, statistic: estimate / error };
}

/** The question that a mode's values ask, or nothing if they are at odds. */
function question(mode, x) {
  const sides = SIDES[typed("alternative")];
  if (!sides) return complain("alternative", "Choose one.");
  if (sides.tails === 1 && x.alpha >= 0.5) return complain("alpha", "Must be below 0.5 for a one-sided test.");
  if (mode === "design") {
    if ("c" in x && "theta" in x) return complain("theta", "Give c or θ, not both.");
    const c1 = x.c ?? x.theta;
    return { ...x, ...sides, c1, c2: 1 - c1 };
  }
  const samples = mode === "readings" ? [x.readings1, x.readings2] : undefined;
  const stated = [1, 2].map((k) => ({ mean: x[`mean${k}`], sd: x[`sd${k}`], n: x[`n${k}`] }));
  const comparison = compared(...(samples ?? stated), samples ? "readings2" : "sd2");
  return comparison && { ...comparison, ...sides, alpha: x.alpha, samples };
}

/** Answer the form afresh. */
function calculate() {
  const mode = form.elements.mode.value;
  const readers = { ...FIELDS[mode], alpha: ALPHA };
  const isExample = !Object.keys(FIELDS[mode]).some(typed);
  for (const name of Object.keys(FIELDS)) byId(name).hidden = name !== mode;
  for (const name of ENTRIES) {
    complain(name, "");
    byId(name).placeholder = (isExample && EXAMPLE[name]) || "";
  }
  const text = (name) => typed(name) || byId(name).placeholder;
  const optional = { statistic: true, theta: true, c: text("theta") };
  const lacking = Object.keys(readers).filter((name) => !text(name) && !optional[name]);
  const values = read(readers, text);
  const labels = lacking.map((name) => byId(name).labels[0].textContent.split(",")[0]);
  const example = isExample ? "This is an example. Enter your own numbers in its place." : "";
  byId("status").textContent = lacking.length ? `Still to be entered: ${labels.join(", ")}.` : example;
  show(values && !lacking.length && question(mode, values));
}

/** If two columns were pasted into one box, and the other is empty, give a column to each. */
function shareColumns() {
  const boxes = Object.keys(FIELDS.readings).map(byId);
  const filled = boxes.filter((box) => box.value.trim());
  if (filled.length !== 1) return;
  const rows = filled[0].value.split("\n").filter((line) => line.trim()).map((line) => line.split(/[\t;]/));
  if (rows.length < 2 || rows.some((row) => row.length > 2) || !rows.some((row) => row[1]?.trim())) return;
  boxes.forEach((box, k) => (box.value = rows.map((row) => row[k] ?? "").join("\n").trim()));
}

/** The mode of an address that names none. Addresses have always meant samples if they have a first mean. */
const impliedMode = (given) => (given.has("mean1") ? "samples" : given.has("readings1") ? "readings" : "design");

/** Fill the form from the page's address, and answer it. */
function fromAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  form.elements.mode.value = Object.hasOwn(FIELDS, given.get("mode")) ? given.get("mode") : impliedMode(given);
  for (const name of ENTRIES) byId(name).value = given.get(name) ?? DEFAULTS[name] ?? "";
  calculate();
}

/** Answer the form after a change, and keep every mode's entries in the address, to be reloaded or shared. */
function toAddress(event) {
  const rival = { c: "theta", theta: "c" }[event.target.id];
  if (rival) byId(rival).value = "";
  if (event.target.id in FIELDS.readings && event.inputType !== "insertText") shareColumns();
  calculate();
  const entered = ENTRIES.filter((name) => typed(name) && typed(name) !== DEFAULTS.alternative);
  const given = new URLSearchParams(entered.map((name) => [name, typed(name)]));
  if (impliedMode(given) !== form.elements.mode.value) given.set("mode", form.elements.mode.value);
  try {
    history.replaceState(null, "", `#${given}`);
  } catch {
    // A frame with no address of its own, as in a notebook, has nowhere to keep the entries.
  }
}

form.addEventListener("input", toAddress);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", fromAddress);
fromAddress();
