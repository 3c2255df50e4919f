// Numbers: finding them in a tournament's result, and writing them.

const MEASURES = { real: "Real", corrected: "Luck-corrected", exact: "Exact" };

/** A match's or a standing's {mbh, ci95}, or null if it has none of that kind. */
function figureOf(source, measure) {
  if (source.hands === 0) return null;
  if (measure === "corrected") return source.luck_corrected;
  if (measure === "real") {
    return { mbh: source.mbh, ci95: source.ci95, margin: source.cautious_ci95 };
  }
  return source.exact_mbh === null ? null : { mbh: source.exact_mbh, ci95: null, exact: true };
}

/** Whether a figure is surely not zero. A real one is judged by its wider, cautious interval. */
function isClear({ mbh, ci95, exact, margin = ci95 }) {
  return (exact || margin !== null) && Math.abs(mbh) > margin + 1e-3;
}

function toneOf(figure) {
  return !isClear(figure) ? "unclear" : figure.mbh > 0 ? "gain" : "loss";
}

/** A full table's one match, or else the pairings. */
function everyMatch(result) {
  return result.field ? [result.field] : result.matches;
}

/** For each agent, its matches by opponent. `sign` turns a match's figures into that agent's. */
function pairingsOf(result) {
  const pairings = new Map(result.agents.map((name) => [name, new Map()]));
  result.matches.forEach((match, index) => {
    const [first, second] = match.agents;
    pairings.get(first).set(second, { match, index, names: [first, second], side: 0, sign: 1 });
    pairings.get(second).set(first, { match, index, names: [second, first], side: 1, sign: -1 });
  });
  return pairings;
}

function figureIn({ match, sign }, measure) {
  const figure = figureOf(match, measure);
  return figure && { ...figure, mbh: sign * figure.mbh };
}

/** A standing counts only whole blocks, so it has no figure until one has been played. */
function meanOf(standing, measure) {
  const unplayed = standing.mbh === 0 && standing.ci95 === null && !standing.luck_corrected;
  return unplayed ? null : figureOf(standing, measure);
}

const FORMATS = [0, 1, 2].map(
  (places) =>
    new Intl.NumberFormat("en", { minimumFractionDigits: places, maximumFractionDigits: places }),
);

function plain(number, places = 0) {
  return FORMATS[places].format(Math.abs(number));
}

function signed(number, places = 0) {
  const digits = plain(number, places);
  return /[1-9]/.test(digits) ? (number < 0 ? "−" : "+") + digits : digits;
}

function interval({ mbh, ci95 }, places = 2) {
  return signed(mbh, places) + (ci95 === null ? "" : `\u00a0±\u00a0${plain(ci95, places)}`);
}

function counted(count, one, many = `${one}s`) {
  return `${plain(count)} ${count === 1 ? one : many}`;
}

/** Such as 1.5M, or 0.02. */
function brief(number) {
  const options = { notation: "compact", maximumSignificantDigits: 3 };
  return (number < 0 ? "−" : "") + Math.abs(number).toLocaleString("en", options);
}

/** Round numbers, about `count` of them, from `low` to `high`. */
function ticksBetween(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const [first, last] = [Math.ceil(low / step), Math.floor(high / step)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

/** A bar from zero to `figure` on a scale from `low` to `high`, with its interval as a whisker. */
function bar(figure, low, high) {
  const at = (value) => (value - low) / (high - low || 1);
  const span = (selector, from, to) =>
    html(selector, {
      style: { left: percent(at(Math.min(from, to))), width: percent(Math.abs(at(to) - at(from))) },
    });
  return html(
    "div.bar",
    span("i.zero", 0, 0),
    figure && span(`i.amount.${toneOf(figure)}`, 0, figure.mbh),
    figure?.ci95 > 0 && span("i.whisker", figure.mbh - figure.ci95, figure.mbh + figure.ci95),
  );
}
