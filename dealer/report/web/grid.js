// Starting hands as a grid. Data for one is indexed [row rank][column rank], from the lowest rank:
// pairs on the diagonal, the higher rank as the row if suited, and as the column if not.
// With one hole card only the diagonal is shown, and with three the two highest cards count.

const ACTIONS = ["fold", "call", "raise"];

/**
 * `paint(datum)` gives a cell's {background, figure, words}, or nothing to leave it blank. The
 * words appear under the grid for the cell that is pointed at.
 */
function handGrid(rules, data, paint) {
  const ranks = [...rules.ranks].map((_, rank) => rank).reverse();
  const places = ranks.flatMap((row) =>
    (rules.hole_cards === 1 ? [row] : ranks).map((column) => [row, column]),
  );
  const reading = html("figcaption", html("small", "Point at a hand for its figures."));

  function cell([row, column]) {
    const name = startName(rules, row, column);
    const { background, figure, words } = paint(data[row][column]) || {};
    if (!words) return html("div.blank", html("b", name));
    const title = `${name}: ${words}`;
    function read({ currentTarget }) {
      grid.querySelector("[aria-current]")?.removeAttribute("aria-current");
      currentTarget.setAttribute("aria-current", "true");
      reading.textContent = title;
    }
    const properties = { role: "img", "aria-label": title, pointerenter: read };
    return html("div", properties, background, html("b", name), figure && html("small", figure));
  }

  const style = { "--ranks": ranks.length };
  const grid = html(`div.grid.${ranks.length < 9 ? "few" : ""}`, { style }, places.map(cell));
  return html("figure.starts", grid, reading);
}

/** Such as AKs, AKo or AA; with one hole card, A. */
function startName({ ranks, hole_cards }, row, column) {
  if (hole_cards === 1) return ranks[row];
  const suits = row === column ? "" : row > column ? "s" : "o";
  return ranks[Math.max(row, column)] + ranks[Math.min(row, column)] + suits;
}

/** Each datum is the weights of [fold, call, raise]: counts or probabilities, or null for none. */
function actionGrid(rules, weights, verbs = ["fold", "check or call", "bet or raise"]) {
  return handGrid(rules, weights, (each) => {
    const total = each?.reduce((sum, weight) => sum + weight);
    if (!total) return null;
    const play = each.map((weight) => weight / total);
    const parts = ACTIONS.map((kind, action) =>
      html(`span.${kind}`, { style: { width: percent(play[action]) } }),
    );
    return { background: html("span.paint", parts), words: mixInWords(verbs, play, 1) };
  });
}

/** Each datum starts [hands, chips]. The deepest colour is for the one cell in twenty beyond it. */
function resultGrid(rules, sums) {
  const played = sums.flat().filter(([hands]) => hands);
  const sizes = played.map(([hands, chips]) => Math.abs(chips / hands)).sort((a, b) => a - b);
  const large = sizes[Math.floor(0.95 * sizes.length)] || 1;
  return handGrid(rules, sums, ([hands, chips]) => {
    if (!hands) return null;
    const [mbh, heat] = [mbhOf(rules, chips, hands), Math.abs(chips / hands) / large];
    const style = { "--heat": Math.min(heat, 1) ** 0.7 };
    return {
      background: html(`span.paint.${chips < 0 ? "loss" : "gain"}`, { style }),
      figure: signed(mbh / 1000, Math.abs(mbh) < 9950 ? 1 : 0),
      words: `${signed(mbh)} mb/h in ${counted(hands, "hand")}`,
    };
  });
}

/** Such as "fold 20%, call 80%". An action with no verb is not legal, and is left out. */
function mixInWords(verbs, play, places) {
  const words = verbs.map((verb, action) => verb && `${verb} ${plain(100 * play[action], places)}%`);
  return words.filter(Boolean).join(", ");
}

function actionLegend(...more) {
  return legend(["fold", "Fold"], ["call", "Check or call"], ["raise", "Bet or raise"], ...more);
}
