// Stepping through recorded hands. The two playings of a duplicate deal stand side by side.

function replayView(rules, pairing, deals) {
  const total = (deal) => deal.reduce((sum, hand) => sum + hand.at(-1), 0);
  const label = (deal) => {
    const [chips, numbers] = [total(deal), deal.map(([number]) => number).join(" and ")];
    const outcome = chips ? `${pairing.match.agents[+(chips < 0)]} gains ${plain(chips)}` : "Level";
    return `${outcome}: hand${deal.length > 1 ? "s" : ""} ${numbers}`;
  };
  const ordered = pairing.side ? [...deals].reverse() : deals;

  return view("div", { deal: ordered[0], step: 0 }, ({ deal, step }, change) => {
    const last = Math.max(...deal.map(([, , , ending]) => movesTo(rules, ending).length));
    const button = (text, to) =>
      html(
        "button",
        {
          "aria-disabled": `${to < 0 || to > last || to === step}`,
          click: () => change({ step: Math.max(0, Math.min(to, last)) }),
        },
        text,
      );
    return [
      html(
        "p.controls",
        menu(
          "Deal",
          ordered.map((each) => [each, label(each)]),
          deal,
          (chosen) => change({ deal: chosen, step: 0 }),
        ),
        html(
          "span.switcher",
          button("Back", step - 1),
          button("Next", step + 1),
          button("End", last),
        ),
      ),
      html(
        "div.columns",
        deal.map((hand) => handView(rules, pairing.match.agents, hand, step)),
      ),
    ];
  });
}

function handView(rules, agents, [number, seat, cards, ending, chips], step) {
  const names = seat ? [...agents].reverse() : agents;
  const moves = movesTo(rules, ending).slice(0, step);
  const node = moves.at(-1)?.node ?? 0;
  const stakes = rules.stakes[node];

  function player(place) {
    const move = moves.findLast((each) => each.seat === place);
    const deed = move
      ? `${move.verb}s${move.chips ? ` ${move.chips}` : ""}`
      : `puts in ${stakes[place]}`;
    const latest = move && move === moves.at(-1) ? "latest" : "";
    return html(
      "div.player",
      nameOf(names[place]),
      cardOf(rules.deck[cards[place]]),
      html(`span.deed.${latest}`, deed),
    );
  }

  const board = rules.board_shown[node]
    ? cardOf(rules.deck[cards[2]])
    : cards[2] >= 0 && html("span.card.down");
  const outcome = chips
    ? [nameOf(agents[+(chips < 0)]), ` wins ${plain(chips)}.`]
    : "They split the pot.";
  return html(
    "div.hand",
    html(
      "div.felt",
      player(0),
      html("div.player", html("span", `Pot ${stakes[0] + stakes[1]}`), board),
      player(1),
    ),
    note(
      `Hand ${number}`,
      step > 0 && `: ${lineInWords(rules, node)}`,
      ". ",
      node === ending && html("b", outcome),
    ),
  );
}
