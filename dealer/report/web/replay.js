// Stepping through recorded hands, each an ExampleHand of replays.py.

function chipsOf([, agents, , , , chips], name) {
  return chips.reduce((sum, won, seat) => (agents[seat] === name ? sum + won : sum), 0);
}

/**
 * A deal is a list of hands, which stand side by side. `label(deal)` names it in the menu, `first`
 * is the deal to open on, and `addressOf(number)` links to a hand.
 */
function replayView(rules, deals, label, { first = deals[0], addressOf } = {}) {
  const options = deals.map((each) => [each, label(each)]);
  return view("div", { deal: first, step: 0 }, ({ deal, step }, change) => {
    const scenes = deal.map(([, , , , ending]) => scenesOf(rules, ending));
    const last = Math.max(...scenes.map((each) => each.length - 1));
    const button = (text, to) =>
      html(
        "button",
        {
          "aria-disabled": `${to < 0 || to > last || to === step}`,
          click: () => change({ step: Math.max(0, Math.min(to, last)) }),
        },
        text,
      );
    const shown = (hand, index) =>
      handView(rules, hand, scenes[index][step] ?? scenes[index].at(-1), addressOf?.(hand[0]));
    return [
      html(
        "p.controls",
        menu("Deal", options, deal, (chosen) => change({ deal: chosen, step: 0 })),
        html(
          "span.switcher",
          button("Back", step - 1),
          button("Next", step + 1),
          button("End", last),
        ),
      ),
      html("div.columns", deal.map(shown)),
    ];
  });
}

/** The table at the start, after each move, and as each round begins: after an all-in too. */
function scenesOf(rules, ending) {
  const { stakes } = pointAt(rules, 0);
  const blinds = stakes.map((chips) => (chips ? `puts in ${chips}` : ""));
  const scenes = [{ node: 0, round: 0, stakes, deeds: blinds }];
  for (const { node, seat, verb, amount, stakes, round, madeIn } of movesTo(rules, ending)) {
    const deeds = scenes.at(-1).deeds.with(seat, `${verb}s${amount}`);
    scenes.push({ node, round: madeIn, stakes, deeds, mover: seat });
    for (let next = madeIn + 1; next <= round; next++) {
      scenes.push({ node, round: next, stakes, deeds: deeds.map((deed) => (deed === "folds" ? deed : "")) });
    }
  }
  scenes.at(-1).over = true;
  return scenes;
}

function handView(rules, [number, agents, holes, board, , chips], scene, address) {
  const { node, round, stakes, deeds, mover, over } = scene;
  const full = agents.length > 2;
  const face = (card) => (card >= 0 ? cardOf(rules.deck[card]) : html("span.card.down"));

  function player(seat) {
    const behind = rules.stacks && rules.stacks[seat] - stakes[seat];
    return html(
      `div.player.${full && deeds[seat] === "folds" ? "out" : ""}`,
      nameOf(agents[seat]),
      full && html("small", rules.seats[seat]),
      html("div.held", holes[seat].map(face)),
      html(
        "small.stake",
        `${plain(stakes[seat])} in the pot`,
        rules.stacks && (behind ? `, ${plain(behind)} behind` : ", all in"),
      ),
      html(`span.deed.${seat === mover ? "latest" : ""}`, deeds[seat]),
    );
  }

  const places = Array.from({ length: rules.boards.at(-1) }, (_, place) => place);
  const short = rules.hole_cards === 1 && places.length <= 1 && !rules.stacks && !full;
  const pot = stakes.reduce((sum, stake) => sum + stake);
  const middle = html(
    "div.middle",
    html("span", short ? "Pot " : `${rules.rounds[round]}, pot `, plain(pot)),
    html(
      "div.held",
      places.map((place) => face(place < rules.boards[round] ? board[place] : -1)),
    ),
  );
  const winners = chips.flatMap((won, seat) =>
    won > 0 ? [[nameOf(agents[seat]), ` wins ${plain(won)}.`]] : [],
  );
  const outcome = winners.length
    ? winners.map((words, place) => [place > 0 && " ", words])
    : "They split the pot.";
  const players = agents.map((_, seat) => player(seat));
  const felt = full
    ? html("div.felt.full", middle, players)
    : html(`div.felt.${short ? "short" : ""}`, players[0], middle, players[1]);
  return html(
    `div.hand.${full ? "full" : ""}`,
    felt,
    note(
      address ? html("a", { href: address }, `Hand ${number}`) : `Hand ${number}`,
      node > 0 && `: ${lineInWords(rules, node)}`,
      ". ",
      over && html("b", outcome),
    ),
  );
}
