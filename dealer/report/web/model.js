// A strategy that is a model, as a grid for a chosen board and betting. See strategies.py.

function modelView(rules, profile) {
  const made = profile.provenance;
  const curve = profile.curve.filter(([iteration, mbh]) => iteration > 0 && mbh > 0);
  return [
    tiles(
      ["Holds", plain(profile.parameters), "numbers"],
      made && ["Algorithm", made.algorithm],
      made?.iterations > 0 && ["Iterations", plain(made.iterations)],
      curve.length > 0 && ["Exploitability in training", plain(curve.at(-1)[1], 1), "mb/h"],
    ),
    note("This is the model that the agent declared. The dealer has not checked its play by it."),
    html("div.columns", gridPanel(rules, profile.boards), curve.length > 1 && curvePanel(curve)),
  ];
}

function gridPanel(rules, boards) {
  const rounds = distinct(boards.map(([round]) => round));
  const inRound = (round) => boards.filter((each) => each[0] === round);

  function draw({ shown, point }, change) {
    const [round, , grids] = shown;
    const [node, cells] = grids.find(([node]) => node === point) ?? grids[0];
    const boardOption = (each) => [each, each[1].map((card) => faceText(rules.deck[card])).join(" ")];
    const bettingOption = ([node]) => {
      const now = roundsTo(rules, node).map((words) => words || "…");
      return [node, `${actorAt(rules, node)}: ${now.join(" / ")}`];
    };
    const roundOptions = rounds.map((each) => [each, rules.rounds[each]]);
    return [
      html(
        "p.controls",
        switcher("Round", roundOptions, round, (chosen) => change({ shown: inRound(chosen)[0] })),
        shown[1].length > 0 &&
          menu("Board", inRound(round).map(boardOption), shown, (shown) => change({ shown })),
        menu("Betting", grids.map(bettingOption), node, (point) => change({ point })),
      ),
      actionGrid(rules, weightsOf(rules, cells), pointAt(rules, node).choices),
    ];
  }
  return panel(
    "Play by starting hand",
    "Its chance of each action, as a mean over suits. Blank: its own play hardly ever leads here.",
    view("div", { shown: boards[0], point: null }, draw),
    actionLegend(),
  );
}

/** From base 64: two bytes for each cell, its percent of folds and of raises; over 100 if blank. */
function weightsOf({ ranks }, cells) {
  const bytes = Uint8Array.from(atob(cells), (letter) => letter.charCodeAt(0));
  return [...ranks].map((_, row) =>
    [...ranks].map((_, column) => {
      const [fold, raise] = bytes.slice(2 * (row * ranks.length + column));
      return fold > 100 ? null : [fold, Math.max(0, 100 - fold - raise), raise];
    }),
  );
}
