// One match in full, from the side of the first of `pairing.names`. matches.py has the details.

/** `hand` is the number of the hand to open on, if any. */
function matchView(report, pairing, hand) {
  const { rules, result } = report;
  const detail = report.matches[pairing.index];
  const [ours, theirs] = inOrder(pairing, detail.spots);
  const whyThese = result.duplicate
    ? "Each deal is played from both sides. These made the most difference in the first block of hands."
    : "Each agent's largest pots, in the first block of hands.";
  return [
    html("p.verdict", verdictOf(pairing.match)),
    matchFigures(pairing),
    html(
      "div.columns",
      detail.bankroll.length > 1 && bankrollPanel(rules, pairing, detail),
      ours?.by_card && cardsPanel(rules, pairing.names, [ours, theirs]),
      ours?.lines && linesPanel(rules, pairing.names, ours),
      ours?.by_round && roundAndPotPanels(rules, pairing.names[0], ours),
      conductPanel(pairing, detail),
    ),
    detail.deals.length > 0 &&
      html(
        "div",
        { id: "hands" },
        panel("Hands", whyThese, dealsView(rules, pairing, detail.deals, hand)),
      ),
  ];
}

function inOrder(pairing, both) {
  return pairing.side ? [both[1], both[0]] : both;
}

function bankrollPanel(rules, pairing, detail) {
  const points = detail.bankroll.map(([x, chips, band]) => ({ x, y: pairing.sign * chips, band }));
  const [exact, { x: hands }] = [figureIn(pairing, "exact"), points.at(-1)];
  const guide = exact
    ? [
        { x: 0, y: 0 },
        { x: hands, y: (exact.mbh * hands * rules.big_blind) / 1000 },
      ]
    : [];
  const describe = ({ x, y, band }) =>
    `${signed(y)} ± ${plain(band)} chips after ${counted(x, "hand")}`;
  return panel(
    "Bankroll",
    ["The chips of ", nameOf(pairing.names[0]), ", hand by hand."],
    lineChart({
      points,
      guide,
      scale: linearScale,
      describe,
      label: "The bankroll over the match",
    }),
    legend(
      ["line", "Chips"],
      ["band", "95% band at each point"],
      exact && ["guide", "Exact expectation"],
    ),
  );
}

function dealsView(rules, pairing, deals, wanted) {
  const [first, second] = pairing.names;
  const label = (deal) => {
    const chips = deal.reduce((sum, hand) => sum + chipsOf(hand, first), 0);
    const outcome = chips ? `${chips > 0 ? first : second} gains ${plain(chips)}` : "Level";
    const numbers = deal.map(([number]) => number).join(" and ");
    return `${outcome}: hand${deal.length > 1 ? "s" : ""} ${numbers}`;
  };
  const ordered = pairing.side ? [...deals].reverse() : deals;
  const found = ordered.find((deal) => deal.some(([number]) => `${number}` === wanted));
  return [
    wanted &&
      !found &&
      html("p.warning", `Hand ${wanted} is not in this page. `, html("code", "croupier hand"), " prints any hand."),
    replayView(rules, ordered, label, {
      first: found,
      addressOf: (hand) => addressOf({ agent: first, against: second, hand }),
    }),
  ];
}

/** A link to a place in the report, which report.js follows. */
function addressOf(place) {
  return `#${new URLSearchParams(place)}`;
}

function conductPanel(pairing, detail) {
  const reports = inOrder(pairing, detail.conduct).flatMap((conduct) => conduct.reports);
  const row = (label, write) => [
    html("td.text", label),
    ...inOrder(pairing, detail.conduct).map(write),
  ];
  const rows = [
    ...faultRows(pairing),
    row("Decisions", ({ decisions }) => plain(decisions)),
    row("Mean time a decision", ({ decisions, seconds }) =>
      decisions ? duration(seconds / decisions) : "–",
    ),
    row("Longest wait", ({ decisions, longest_wait }) =>
      decisions ? duration(longest_wait) : "–",
    ),
  ];
  return panel(
    "Faults and answer times",
    "As the dealer saw them. One answer may hold thousands of decisions.",
    table(".conduct", ["", ...pairing.names.map(nameOf)], rows),
    reports.length > 0 && html("pre.warning", { tabindex: "0" }, reports.join("\n\n")),
  );
}

function duration(seconds) {
  const units = [
    [1, "s"],
    [1e-3, "ms"],
    [1e-6, "µs"],
    [1e-9, "ns"],
  ];
  const [size, unit] = units.find(([least]) => seconds >= least) ?? units.at(-1);
  return `${Number((seconds / size).toPrecision(3))} ${unit}`;
}
