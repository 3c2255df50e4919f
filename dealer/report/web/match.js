// One match in full, from the side of the first of `pairing.names`. matches.py has the details.

function matchView(report, pairing) {
  const { rules, result } = report;
  const detail = report.matches[pairing.index];
  const whyThese = result.duplicate
    ? "Each deal is played from both sides. These made the most difference in the first block of hands."
    : "Each agent's largest pots, in the first block of hands.";
  return [
    html("p.verdict", verdictOf(pairing.match)),
    matchFigures(pairing),
    html(
      "div.columns",
      detail.bankroll.length > 1 && bankrollPanel(rules, pairing, detail),
      detail.by_card.length > 0 && cardsPanel(rules, pairing, detail),
      detail.lines.length > 0 && linesPanel(rules, pairing, detail),
      conductPanel(pairing, detail),
    ),
    detail.deals.length > 0 && panel("Hands", whyThese, replayView(rules, pairing, detail.deals)),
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

/** What `chips` add to the win rate of a whole match, as a figure that `bar` can draw. */
function shareOfLead(rules, { match }, chips) {
  return { mbh: (1000 * chips) / rules.big_blind / match.hands, ci95: null, exact: true };
}

function leadCells(share, shares) {
  const rates = shares.map(({ mbh }) => mbh);
  return [
    html("td.lead", signed(share.mbh, 1)),
    html("td.wide", bar(share, Math.min(0, ...rates), Math.max(0, ...rates))),
  ];
}

function cardsPanel(rules, pairing, detail) {
  const agents = inOrder(pairing, detail.by_card);
  const add = (sums) =>
    sums.reduce(([hands, chips], each) => [hands + each[0], chips + each[1]], [0, 0]);
  const rate = ([hands, chips]) =>
    hands ? signed((1000 * chips) / rules.big_blind / hands, 1) : "–";
  const row = (label, pick) => {
    const [ours, theirs] = agents.map((agent) => add(pick(agent)));
    return {
      cells: [html("td.text", label), rate(ours), rate(theirs)],
      share: shareOfLead(rules, pairing, (ours[1] - theirs[1]) / 2),
    };
  };

  const body = view("div", { seats: "01" }, ({ seats }, change) => {
    const cards = [...rules.ranks].map((name, rank) =>
      row(cardOf(name), (agent) => [...seats].map((seat) => agent[seat][rank])),
    );
    const shares = cards.map(({ share }) => share);
    const bySeat = SEATS.map((name, seat) => [
      ...row(`${name} seat`, (agent) => agent[seat]).cells,
      "",
      "",
    ]);
    const byCard = cards
      .reverse()
      .map(({ cells, share }) => [...cells, ...leadCells(share, shares)]);
    const options = [
      ["01", "Either seat"],
      ["0", "First"],
      ["1", "Second"],
    ];
    return [
      table(".cards", ["", ...pairing.names.map(nameOf), "Lead", ""], [...bySeat, ...byCard]),
      html(
        "p.controls",
        "Cards held in",
        switcher("Seat", options, seats, (chosen) => change({ seats: chosen })),
      ),
    ];
  });
  return panel(
    "By seat and card",
    "Each agent's mb/h in the same spot, and what the gap adds to the lead.",
    body,
  );
}

function linesPanel(rules, pairing, detail) {
  const { match, sign, names } = pairing;
  const rest = detail.lines.reduce((chips, line) => chips - line[2], detail.bankroll.at(-1)[1]);
  const shares = [...detail.lines.map((line) => line[2]), rest].map((chips) =>
    shareOfLead(rules, pairing, sign * chips),
  );
  const rows = detail.lines.map(([ending, hands]) => [
    html("td.text", { title: rules.betting[ending] }, lineInWords(rules, ending)),
    ...inOrder(pairing, hands).map((count) =>
      html("td.extra", `${plain((200 * count) / match.hands, 1)}%`),
    ),
  ]);
  rows.push([html("td.text", "All other lines"), html("td.extra"), html("td.extra")]);
  return panel(
    "Where the money went",
    [
      "What each betting line adds to the lead in mb/h",
      html("span.extra", ", and how often it came up with each agent in the first seat"),
      ".",
    ],
    table(
      ".lines",
      ["", ...names.map((name) => html("th.extra", nameOf(name))), "Lead", ""],
      rows.map((cells, index) => [...cells, ...leadCells(shares[index], shares)]),
    ),
  );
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
