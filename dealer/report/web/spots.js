// In which spots an agent won and lost. `spots` is that of spots.py, whose sums are [hands, chips].

function mbhOf(rules, chips, hands) {
  return (1000 * chips) / rules.big_blind / hands;
}

function added(sums) {
  return sums.reduce(([hands, chips], each) => [hands + each[0], chips + each[1]], [0, 0]);
}

function rateOf(rules, [hands, chips], places = 1) {
  return hands ? signed(mbhOf(rules, chips, hands), places) : "–";
}

function shareOf(part, whole) {
  return whole ? `${plain((100 * part) / whole, 1)}%` : "–";
}

/** Ends each row with its part of a win rate, as a number and as a bar. */
function withParts(rows, parts, places = 1) {
  const [low, high] = [Math.min(0, ...parts), Math.max(0, ...parts)];
  return rows.map((cells, index) => [
    ...cells,
    html("td.lead", signed(parts[index], places)),
    html("td.wide", bar({ mbh: parts[index], ci95: null, exact: true }, low, high)),
  ]);
}

/** Shows `draw(seats)`, above a switch between every seat and one of them. */
function bySeatView(rules, label, draw) {
  const every = [[...rules.seats.keys()], rules.seats.length > 2 ? "Any seat" : "Either seat"];
  const options = [every, ...rules.seats.map((name, seat) => [[seat], name])];
  return view("div", { seats: options[0][0] }, ({ seats }, change) => [
    draw(seats),
    html(
      "p.controls",
      label,
      switcher("Seat", options, seats, (chosen) => change({ seats: chosen })),
    ),
  ]);
}

/** For a small game: one agent, or the two of a match side by side. */
function cardsPanel(rules, names, agents) {
  const pair = agents.length === 2;
  const sumsIn = (pick) => agents.map(({ by_card }) => added(pick(by_card)));
  const row = (label, sums) => [html("td.text", label), ...sums.map((each) => rateOf(rules, each))];
  const part = ([ours, theirs]) =>
    mbhOf(rules, pair ? (ours[1] - theirs[1]) / 2 : ours[1], agents[0].hands);

  function draw(seats) {
    const ranks = [...rules.ranks].map((_, rank) => rank).reverse();
    const cards = ranks.map((rank) => sumsIn((sums) => seats.map((seat) => sums[seat][rank])));
    const bySeat = rules.seats.map((name, seat) => [
      ...row(
        name,
        sumsIn((sums) => sums[seat]),
      ),
      "",
      "",
    ]);
    const byCard = ranks.map((rank, index) => row(cardOf(rules.ranks[rank]), cards[index]));
    const heads = ["", ...(pair ? [...names.map(nameOf), "Lead"] : ["mb/h", "Adds"]), ""];
    return table(".cards", heads, [...bySeat, ...withParts(byCard, cards.map(part))]);
  }
  return panel(
    "By seat and card",
    pair
      ? "Each agent's mb/h in the same spot, and what the gap adds to the lead."
      : "Its mb/h in each spot, and what that adds to its win rate.",
    bySeatView(rules, "Cards held in", draw),
  );
}

/** For a small game. `names` are the agent's and its opponent's. */
function linesPanel(rules, names, { lines, hands, chips }) {
  const amounts = lines.map((line) => line.at(-1));
  amounts.push(amounts.reduce((rest, amount) => rest - amount, chips));
  const rows = lines.map(([ending, text, counts]) => [
    html("td.text", { title: text }, lineInWords(rules, ending)),
    ...counts.map((count) => html("td.extra", shareOf(count, hands / 2))),
  ]);
  rows.push([html("td.text", "All other lines"), html("td.extra"), html("td.extra")]);
  const parts = amounts.map((amount) => mbhOf(rules, amount, hands));
  return panel(
    "Where the money went",
    [
      "What each betting line adds to the lead in mb/h",
      html("span.extra", `, and how often it came up with each in the ${rules.seats[0].toLowerCase()}`),
      ".",
    ],
    table(
      ".lines",
      ["", ...names.map((name) => html("th.extra", nameOf(name))), "Lead", ""],
      withParts(rows, parts),
    ),
  );
}

/** For a large game. */
function roundAndPotPanels(rules, name, spots) {
  const places = rules.no_limit ? 0 : 1;
  const pots = spots.by_pot && potsPanel(rules, name, spots, places);
  return [roundsPanel(rules, name, spots, places), pots];
}

function roundsPanel(rules, name, { by_round }, places) {
  const ends = ["It folds", rules.seats.length > 2 ? "The rest fold" : "The other folds", "Showdown"];
  const seatRow = (rounds, seat) => {
    const all = added(rounds.flat());
    return [
      html("td.text", rules.seats[seat]),
      ...ends.map((_, end) => shareOf(added(rounds.map((round) => round[end]))[0], all[0])),
      html("td.lead", rateOf(rules, all, places)),
    ];
  };

  function draw(seats) {
    const rounds = rules.rounds.map((_, round) =>
      ends.map((_, end) => added(seats.map((seat) => by_round[seat][round][end]))),
    );
    const [hands] = added(rounds.flat());
    const rows = rounds.map((sums, round) => [
      html("td.text", rules.rounds[round]),
      html("td.extra", shareOf(added(sums)[0], hands)),
      ...sums.map(([count, chips]) => (count ? rateOf(rules, [hands, chips], places) : "–")),
    ]);
    const parts = rounds.map((sums) => mbhOf(rules, added(sums)[1], hands));
    const heads = ["", html("th.extra", "Hands"), ...ends, "In all", ""];
    return table(".rounds.streets", heads, withParts(rows, parts, places));
  }
  return panel(
    "By position and street",
    ["How the hands of ", nameOf(name), " ended in each seat, and its win rate there."],
    table(".rounds.seats", ["", ...ends, "mb/h"], by_round.map(seatRow)),
    note("What each kind of ending adds to its mb/h, by the street of ", rules.seats.length > 2 ? "its" : "the", " last action."),
    bySeatView(rules, "Played in", draw),
  );
}

function potsPanel(rules, name, { by_pot, hands }, places) {
  const label = (size) => (size ? `${plain(2 ** size)} to ${plain(2 ** (size + 1))}` : "Under 2");
  const pots = [...by_pot.entries()].filter(([, [count]]) => count);
  const rows = pots.map(([size, sums]) => [
    html("td.text", label(size)),
    shareOf(sums[0], hands),
    html("td.extra", rateOf(rules, sums, 0)),
  ]);
  const parts = pots.map(([, [, chips]]) => mbhOf(rules, chips, hands));
  return panel(
    "By pot size",
    ["What pots of each size add to the mb/h of ", nameOf(name), ". An uncalled bet is left out."],
    table(
      ".pots",
      [html("th.text", "Big blinds"), "Hands", html("th.extra", "mb/h in them"), "Adds", ""],
      withParts(rows, parts, places),
    ),
  );
}

const HABIT_MEANINGS =
  "VPIP is how often an agent chose to put chips in during the first round, by a call or a raise. " +
  "PFR is how often it raised there.";

/** At a full table: each habit's [name, share of the hands]. */
function habitsOf({ hands, openings: [voluntary, raised], by_round }) {
  const [showdowns] = added(by_round.flat().map((ends) => ends.at(-1)));
  return [
    ["VPIP", shareOf(voluntary, hands)],
    ["PFR", shareOf(raised, hands)],
    ["Showdown", shareOf(showdowns, hands)],
  ];
}

/** For a large game: two grids of starting hands. */
function startPanels(rules, { by_start }) {
  const layout = [
    "",
    " Suited hands are above the diagonal.",
    " A hand counts by its two highest cards.",
  ][rules.hole_cards - 1];
  const actions = by_start.map((row) => row.map((sums) => sums.slice(2)));
  return [
    panel(
      "Results by starting hand",
      `Big blinds won per hand.${layout}`,
      resultGrid(rules, by_start),
      legend(["gain", "Wins"], ["loss", "Loses"]),
    ),
    panel(
      "First action by starting hand",
      "What it did at its first turn, over all seats.",
      actionGrid(rules, actions),
      actionLegend(),
    ),
  ];
}
