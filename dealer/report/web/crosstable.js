// The crosstable as a heat map. Blue and orange stay apart for colour-blind readers, and a cell
// that is not surely different from zero is hatched and has no colour.

const MOST_AGENTS_IN_FULL = 12;
const MOST_AGENTS_WITH_DIGITS = 30;

/** `choose(row, column)` opens a match. `playing` holds the pairs that are at the table now. */
function crosstableView(result, measure, chosen, choose, playing) {
  const names = result.standings.map((standing) => standing.name);
  const pairings = pairingsOf(result);
  const dense = names.length > MOST_AGENTS_IN_FULL;
  const bare = names.length > MOST_AGENTS_WITH_DIGITS;
  const sizes = result.matches.map((match) =>
    match.status === "forfeit" ? 0 : figureOf(match, measure)?.mbh,
  );
  const largest = sizes.reduce((most, mbh) => Math.max(most, Math.abs(mbh ?? 0)), 0);

  function digits({ mbh, ci95 }) {
    if (dense) return html("b", signed(mbh, Math.abs(mbh) < 9.95 ? 1 : 0).replace(",", ""));
    return [html("b", signed(mbh, 2)), ci95 !== null && html("small", ` ± ${plain(ci95, 2)}`)];
  }

  function cell(row, column) {
    const pairing = pairings.get(row).get(column);
    if (!pairing) return html(row === column ? "td.self" : "td");
    const forfeit = pairing.match.status === "forfeit";
    const figure = forfeit ? null : figureIn(pairing, measure);
    const words = figure ? `${interval(figure)} mb/h` : forfeit ? "forfeit" : "no figure";
    const heat = figure ? Math.sqrt(Math.abs(figure.mbh) / (largest || 1)) : 0;
    const atTable = playing.some((pair) => pair.includes(row) && pair.includes(column));
    const properties = {
      title: `${row} against ${column}: ${words}`,
      "aria-current": chosen?.[0] === row && chosen[1] === column && "true",
      tabindex: dense && "-1",
      style: { "--heat": heat },
      click: () => choose(row, column),
    };
    const content = figure ? !bare && digits(figure) : forfeit ? (dense ? "F" : "forfeit") : "–";
    const classes = [figure ? toneOf(figure) : "blank", atTable ? "playing" : ""].join(".");
    return html("td", html(`button.${classes}`, properties, content));
  }

  function row(standing) {
    const mean = meanOf(standing, measure);
    return [
      html("th.text", { scope: "row" }, nameOf(standing.name)),
      ...names.map((column) => cell(standing.name, column)),
      html("td.mean", { title: mean && `${interval(mean)} mb/h` }, mean ? digits(mean) : "–"),
    ];
  }

  const heads = [
    "",
    ...names.map((name) => html("th", { scope: "col" }, nameOf(name))),
    nameOf("Mean"),
  ];
  return [
    table(`.crosstable.${dense ? "dense" : ""}.${bare ? "bare" : ""}`, heads, result.standings.map(row)),
    crosstableKey(measure, playing.length > 0),
  ];
}

/** Mark another cell as chosen, by its places. A large table takes too long to draw again. */
function markCell(row, column) {
  const cells = document.querySelector(".crosstable tbody");
  cells.querySelector("[aria-current]")?.removeAttribute("aria-current");
  cells.rows[row].cells[column + 1].firstChild.setAttribute("aria-current", "true");
}

function crosstableKey(measure, inPlay) {
  const unclear = measure === "exact" ? "Level" : "Too close to call";
  return legend(
    ["gain", "The row wins"],
    ["loss", "The row loses"],
    ["unclear", unclear],
    inPlay && ["playing", "In play"],
  );
}

/** Each entry is [class, label]. */
function legend(...entries) {
  return html(
    "p.legend",
    entries.filter(Boolean).map(([kind, label]) => html("span", html(`i.${kind}`), label)),
  );
}
