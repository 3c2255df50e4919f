// One match in full, from the side of the first of `pairing.names`. matches.py has the details.

/** `hand` is the number of the hand to open on, if any. */
function matchView(report, pairing, hand) {
  const { rules } = report;
  const detail = report.matches[pairing.index];
  const [ours, theirs] = inOrder(pairing, detail.spots);
  const whyThese = pairing.match.duplicate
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
  const address = (hand) => addressOf({ agent: first, against: second, hand });
  return linkedReplay(rules, ordered, label, wanted, address);
}

/** A replay that opens on the hand numbered `wanted`, if any. `address(number)` links to a hand. */
function linkedReplay(rules, deals, label, wanted, address) {
  const found = deals.find((deal) => deal.some(([number]) => `${number}` === wanted));
  return [
    wanted &&
      !found &&
      html("p.warning", `Hand ${wanted} is not in this page. `, html("code", "croupier hand"), " prints any hand."),
    replayView(rules, deals, label, { first: found, addressOf: address }),
  ];
}

/** A link to a place in the report. */
function addressOf(place) {
  return `#${new URLSearchParams(place)}`;
}

function addressInPage() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

const TIMES_MEANING = "As the dealer saw them. One answer may hold thousands of decisions.";
const TIMES = {
  Decisions: ({ decisions }) => plain(decisions),
  "Mean time a decision": ({ decisions, seconds }) => (decisions ? duration(seconds / decisions) : "–"),
  "Longest wait": ({ decisions, longest_wait }) => (decisions ? duration(longest_wait) : "–"),
};

function conductPanel(pairing, detail) {
  const reports = inOrder(pairing, detail.conduct).flatMap((conduct) => conduct.reports);
  const row = (label, write) => [
    html("td.text", label),
    ...inOrder(pairing, detail.conduct).map(write),
  ];
  const rows = [...faultRows(pairing), ...Object.entries(TIMES).map((entry) => row(...entry))];
  return panel(
    "Faults and answer times",
    TIMES_MEANING,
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
