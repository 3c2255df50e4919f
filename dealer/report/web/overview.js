// What the report and the live page have in common: the heading, the two tables, a match's result.

const MEANINGS = {
  real: "The chips that were won, in thousandths of a big blind or ante per hand (mb/h).",
  corrected: "Winnings in mb/h, less the measured luck of the cards and of the agents' own dice.",
  exact: "Winnings in mb/h over every possible deal, where both strategies are known.",
};

const GAME_NAMES = {
  leduc: "Leduc hold'em",
  kuhn: "Kuhn poker",
  "holdem-limit": "limit Texas hold'em",
  "holdem-nolimit": "no-limit Texas hold'em",
  "leduc-nolimit": "no-limit Leduc hold'em",
  "flop-holdem": "flop hold'em",
};

function masthead(kind, title, summary) {
  return html(
    "header",
    html("p.brand", html("i"), "Croupier ", html("span", kind)),
    html("h1", title),
    summary,
  );
}

function gameName({ game }) {
  const [, headsUp, seats] = game.match(/^(holdem-(?:no)?limit)-(\d+)$/) ?? [];
  return seats ? `${GAME_NAMES[headsUp]} at ${seats} seats` : (GAME_NAMES[game] ?? game);
}

function termsOf(result) {
  if (result.field) return `${counted(result.field.hands, "hand")} of ${gameName(result)}`;
  const hands = result.matches.reduce((sum, match) => sum + match.hands, 0);
  const dealt = counted(hands, result.duplicate ? "duplicate hand" : "hand");
  return `${counted(result.matches.length, "match", "matches")} of ${gameName(result)}, ${dealt}`;
}

function measureSwitch(result, chosen, choose) {
  const lacks = (measure) =>
    measure !== "real" && !everyMatch(result).some((match) => match.standings.some((row) => figureOf(row, measure)));
  const options = Object.entries(MEASURES).map(([measure, label]) => [
    measure,
    label,
    lacks(measure),
  ]);
  return switcher("Figures", options, chosen, choose);
}

function section(id, title, controls, ...content) {
  return html("section", { id }, html("div.heading", html("h2", title), controls), content);
}

/** Links to the sections among `parts`, which stay at the top of the window. */
function navigation(...parts) {
  const sections = present(parts).flatMap((part) =>
    part.matches("section") ? [part] : [...part.querySelectorAll("section")],
  );
  const link = (each) => html("a", { href: `#${each.id}` }, each.querySelector("h2").textContent);
  return [html("nav", { "aria-label": "Sections" }, sections.map(link)), parts];
}

/** The standings and the crosstable. `state` has the `measure` and the chosen `pair`. */
function overview(result, state, change, { profiles = [], playing = [], exports }) {
  const { measure, pair } = state;
  const holds = result.anytime ? ", which holds at every moment of play" : "";
  const open = (...names) => {
    change({ pair: names });
    document.getElementById("match").scrollIntoView({ block: "start" });
  };
  return [
    section(
      "standings",
      "Standings",
      measureSwitch(result, measure, (chosen) => change({ measure: chosen })),
      note(
        MEANINGS[measure],
        measure !== "exact" && ` ± is the 95% interval${holds}.`,
        " Places go by real winnings.",
        result.field && " A rate is against this field, with the seating drawn for each hand.",
      ),
      standingsView(result, measure, profiles, open),
      Object.entries(result.forfeits).map(([name, why]) => forfeitNote(name, why)),
      result.field && [fieldChanges(result.field), html("p.controls", exports)],
    ),
    !result.field &&
      section(
        "crosstable",
        "Crosstable",
        exports,
        note(
          `${MEASURES[measure]} winnings of the row against the column, in mb/h. Choose a cell to see its match.`,
        ),
        crosstableView(result, measure, pair, open, playing),
      ),
  ];
}

/** When a full table's field lost agents. */
function fieldChanges({ departures }) {
  const hands = [...new Set(Object.values(departures))].sort((a, b) => a - b);
  return hands.map((hand) => {
    const names = Object.keys(departures).filter((name) => departures[name] === hand);
    const when = hand ? `after ${counted(hand, "hand")}` : "before the first hand";
    return note(`The field lost ${names.join(", ")} ${when}.`);
  });
}

/** A match's three figures, for the first of `pairing.names`. */
function matchFigures(pairing) {
  const { match, sign } = pairing;
  const tile = ([measure, label]) => {
    const figure = figureIn(pairing, measure);
    return figure && [label, interval(figure), "mb/h"];
  };
  return tiles(...Object.entries(MEASURES).map(tile), [
    "Chips",
    signed(sign * match.chips),
    `in ${counted(match.hands, "hand")}`,
  ]);
}

function verdictOf(match) {
  if (match.status === "forfeit") {
    const ended = match.seats > 2 && " Too few were left for the table, so the match ended there.";
    return [match.forfeited.join(" and "), " forfeited.", ended];
  }
  const pair = match.agents.length === 2;
  if (match.status === "unfinished") return "This match is unfinished.";
  if (match.winner !== null)
    return [html("b", nameOf(match.winner)), ` is ${pair ? "better" : "the best of this field"}, with 95% confidence.`];
  if (match.hands_needed)
    return `Too short to tell${pair ? "" : " who is best"}. The lead would show in about ${counted(match.hands_needed, "hand")}.`;
  if (match.ci95 === null) return "Too short to tell.";
  return pair ? "Neither agent is ahead." : "No agent is ahead.";
}

function faultCell(count) {
  return html(count ? "td.fault" : "td", plain(count));
}

function faultRows({ match, names }) {
  return Object.entries(FAULTS).map(([kind, label]) => [
    html("td.text", label),
    ...names.map((name) => faultCell(match.faults[name][kind])),
  ]);
}
