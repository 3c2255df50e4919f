// One entrant's page: draws the document that feedback.py put in it.

const feedback = JSON.parse(document.getElementById("report").textContent);
const { rules, standing, matches, spots, strategy } = feedback;
const agent = standing.name;
const fullTable = feedback.field_faults !== null;
// What `faultsOf` reads
const judged = fullTable ? [{ faults: { [agent]: feedback.field_faults } }] : matches;
const KEY_MEANING =
  "A place such as AsKh:rc/Qh7h2c:r gives, for each round, its cards and then its betting: " +
  "f for a fold, c for a check or call, and r for a bet or raise.";

function heading() {
  const hands = matches.reduce((sum, match) => sum + match.hands, 0);
  const played = `${counted(matches.length, "match", "matches")} of ${gameName(feedback)}`;
  document.title = `${agent} · Croupier feedback`;
  return masthead("feedback", agent, [
    html(
      "p.summary",
      fullTable
        ? `${counted(standing.hands, "hand")} of ${gameName(feedback)}.`
        : `${played}, ${counted(hands, "hand")}.`,
    ),
    feedback.forfeit && forfeitNote(agent, feedback.forfeit, true),
  ]);
}

function resultsSection() {
  const mean = (measure) => !standing.forfeited && meanOf(standing, measure);
  const figures = matches.map((match) => match.status !== "forfeit" && figureOf(match, "real"));
  const ends = figures.filter(Boolean).flatMap(({ mbh, ci95 }) => [mbh - ci95, mbh + ci95]);
  const [low, high] = [Math.min(0, ...ends), Math.max(0, ...ends)];

  function row(match, index) {
    const [figure, faults] = [figures[index], faultsOf([match], agent)];
    const corrected = figure && figureOf(match, "corrected");
    return [
      html("th.text", { scope: "row" }, nameOf(match.agents[1])),
      html("td.text", outcomeOf(match)),
      html("td.mean", figure ? spelledOut(figure) : "–"),
      html("td.wide.extra", bar(figure, low, high)),
      html("td.mean.extra", corrected ? spelledOut(corrected) : "–"),
      html(faults ? "td.extra.fault" : "td.extra", plain(faults)),
    ];
  }
  const extras = ["", "Luck-corrected", "Faults"].map((text) => html("th.extra", text));
  return section(
    "results",
    "Results",
    null,
    !standing.forfeited &&
      tiles(
        ["Place", plain(feedback.place), `of ${plain(feedback.agents)}`],
        mean("real") && ["Mean", interval(mean("real")), "mb/h"],
        mean("corrected") && ["Luck-corrected", interval(mean("corrected")), "mb/h"],
        fullTable && ["Chips", signed(standing.chips)],
      ),
    note(
      MEANINGS.real,
      " ± is the 95% interval. ",
      fullTable
        ? "A rate is against this field, with the seating drawn for each hand."
        : "The mean leaves out any opponent that forfeited in the tournament.",
    ),
    fullTable
      ? spots && [tiles(...habitsOf(spots)), note(HABIT_MEANINGS)]
      : table(".opponents", [html("th.text", "Against"), "", "mb/h", ...extras], matches.map(row)),
  );
}

function outcomeOf({ forfeited, winner }) {
  if (forfeited.length) return forfeited.includes(agent) ? "Forfeited" : "They forfeited";
  return winner === null ? "Too close" : winner === agent ? "Won" : "Lost";
}

function faultsSection() {
  const counts = Object.entries(FAULTS).map(([kind, label]) => [
    label,
    plain(faultsOf(judged, agent, [kind])),
  ]);
  const fault = ([text, [first, ...others]]) => [
    first !== undefined &&
      note("Against ", nameOf(first), others.length > 0 && ` and ${counted(others.length, "other")}`),
    html("pre.warning.log", { tabindex: "0" }, text),
  ];
  const any = faultsOf(judged, agent) + feedback.faults.length > 0;
  return section(
    "faults",
    "Faults",
    null,
    any ? [tiles(...counts), note(KEY_MEANING), feedback.faults.map(fault)] : note("None."),
  );
}

function lossesSection() {
  const label = ([hand]) => {
    const [, agents, , , , chips] = hand;
    const opponent = agents[chips.indexOf(Math.max(...chips))];
    return `Loses ${plain(chipsOf(hand, agent))} to ${opponent}: hand ${hand[0]}`;
  };
  const deals = feedback.hands.map((hand) => [hand]);
  return section(
    "losses",
    "Where it lost",
    null,
    html(
      "div.columns",
      spots.by_card && cardsPanel(rules, [agent], [spots]),
      spots.lines && linesPanel(rules, [agent, "Opponents"], spots),
      spots.by_round && [roundAndPotPanels(rules, agent, spots), startPanels(rules, spots)],
    ),
    deals.length > 0 &&
      panel(
        "Its largest losses",
        `From its ${fullTable ? "first block of hands" : "worst matches"}. An opponent's cards are face up only if it showed them.`,
        replayView(rules, deals, label),
      ),
  );
}

function strategySection() {
  const known = typeof strategy !== "string";
  const content = known ? strategyView(rules, strategy) : unreadNote([agent], strategy);
  return section("strategy", "Strategy", null, content);
}

function logSection() {
  const log = html("pre.command.log", { tabindex: "0" }, feedback.log);
  return section("log", "Log", null, feedback.log ? log : note("Nothing was kept of its output."));
}

const [results, faults] = [resultsSection(), faultsSection()];
const sections = [
  standing.forfeited ? [faults, results] : [results, faults],
  spots && lossesSection(),
  strategy && strategySection(),
  logSection(),
];
document.body.append(html("main", heading(), navigation(sections)));
