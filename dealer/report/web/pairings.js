// The sections of a report on heads-up play: the standings, the crosstable, and one match at a time.

function pairingSections(report) {
  const { result } = report;
  const pairings = pairingsOf(result);
  const ranked = result.standings.map((standing) => standing.name);
  const opponentsOf = (name) => ranked.filter((other) => pairings.get(name).has(other));

  function matchSection({ pair: [first, second], hand }) {
    const chooseFirst = (name) =>
      openMatch([name, pairings.get(name).has(second) ? second : opponentsOf(name)[0]]);
    const withMatches = ranked.filter((name) => pairings.get(name).size);
    const controls = html(
      "span.controls",
      menu("Agent", asOptions(withMatches), first, chooseFirst),
      "against",
      menu("Opponent", asOptions(opponentsOf(first)), second, (name) => openMatch([first, name])),
      html("a", { href: addressOf({ agent: first, against: second }) }, "Link"),
    );
    const pairing = pairings.get(first).get(second);
    return section("match", "Match", controls, matchView(report, pairing, hand));
  }

  /** The best-placed pair with a clear winner; failing that, with a whole match, or any hand. */
  function matchWorthSeeing() {
    const dullness = ({ winner, status, hands, agents }) =>
      2 * ranked.length * (winner !== null ? 0 : status === "complete" ? 1 : hands ? 2 : 3) +
      ranked.indexOf(agents[0]) +
      ranked.indexOf(agents[1]);
    const { agents } = result.matches.reduce((a, b) => (dullness(b) < dullness(a) ? b : a));
    return ranked.filter((name) => agents.includes(name));
  }

  function openMatch(pair, hand) {
    chosen.pair = pair;
    markCell(...pair.map((name) => ranked.indexOf(name)));
    matches.change({ hand });
  }

  /** Go to the match or the hand that the address names. */
  function followAddress() {
    const { agent, against, hand } = addressInPage();
    if (!pairings.get(agent)?.has(against)) return;
    openMatch([agent, against], hand);
    const place = hand && document.getElementById("hands");
    (place || document.getElementById("match")).scrollIntoView();
  }

  const chosen = { measure: "real", pair: matchWorthSeeing() };
  const results = view("div", chosen, (state, redo) =>
    overview(result, state, (changes) => (changes.pair ? openMatch(changes.pair) : redo(changes)), {
      profiles: report.strategies,
      exports: exportButtons(state.measure),
    }),
  );
  const matches = view("div", chosen, matchSection);
  return { sections: [results, matches], followAddress };
}
