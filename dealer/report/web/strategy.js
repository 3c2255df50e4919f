// One known strategy: how it plays, where it is weak and how it was trained. See strategies.py.

function strategyView(rules, profile) {
  const made = profile.provenance;
  const curve = profile.curve.filter(([iteration, mbh]) => iteration > 0 && mbh > 0);
  const splits = Object.entries(profile.splits).sort((a, b) => b[1] - a[1]);
  const settings = Object.entries(made?.settings ?? {}).filter(
    ([, value]) => ![null, false, "none"].includes(value),
  );
  return [
    tiles(
      ["Exploitability", plain(profile.exploitability_mbh, 2), "mb/h"],
      profile.range_mbh && [
        "95% range",
        profile.range_mbh.map((mbh) => plain(mbh)).join(" to "),
        "mb/h",
      ],
      made && ["Algorithm", made.algorithm],
      made?.iterations && ["Iterations", plain(made.iterations)],
      made?.size && ["Size", `${plain(100 * made.size.mean, 1)}%`, "of the game"],
    ),
    profile.doubt &&
      html("p.warning", `This is the mean of its answers. The bot ${profile.doubt}.`),
    settings.length > 0 &&
      note("Settings · ", settings.map((setting) => setting.join(": ")).join(" · ")),
    html("div.columns", playPanels(rules, profile)),
    actionLegend(["unreached", "Faded: its own play hardly ever leads here"]),
    profile.abridged &&
      note("This game is large, so later decisions are left out. croupier export prints them all."),
    leaksPanel(rules, profile),
    html(
      "div.columns",
      curve.length > 1 && curvePanel(curve),
      splits.length > 0 && splitsPanel(splits),
    ),
    made?.iterations > 1 &&
      !profile.curve.length &&
      note("This strategy has no training curve."),
  ];
}

function unreadNote(names, why) {
  const listed = names.map((name, index) => [index > 0 && ", ", nameOf(name)]);
  const words = why.split("`").map((part, index) => (index % 2 ? html("code", part) : part));
  return html("p.note.unread", "No strategy is shown for ", listed, ". ", words);
}

function distinct(values) {
  return [...new Set(values)];
}

/** A panel for each round, with controls for the betting before it and for the board. */
function playPanels(rules, profile) {
  const decisions = profile.decisions.map(([node, hole, board, play, reached]) => {
    const rounds = roundsTo(rules, node);
    return {
      node,
      hole,
      board,
      play,
      reached,
      round: rounds.length,
      now: rounds.pop(),
      before: rounds.join(" / "),
    };
  });
  return distinct(decisions.map(({ round }) => round)).map((round) => {
    const own = decisions.filter((decision) => decision.round === round);
    return panel(rules.rounds[round - 1], null, roundView(rules, profile.faces, own));
  });
}

function roundView(rules, faces, decisions) {
  const [lines, boards] = ["before", "board"].map((key) =>
    distinct(decisions.map((decision) => decision[key])),
  );
  return view("div", { before: lines[0], board: boards[0] }, ({ before, board }, change) => {
    const shown = decisions.filter(
      (decision) => decision.before === before && decision.board === board,
    );
    const row = (node) => {
      const here = shown.filter((decision) => decision.node === node);
      const label = html(
        "td.text",
        html("small", `${actorAt(rules, node)} `),
        here[0].now ? `after ${here[0].now}` : "opens",
      );
      const cell = (decision) =>
        html("td", decision && mixOf(rules, node, decision.play, decision.reached));
      return [
        label,
        ...faces.map((_, hole) => cell(here.find((decision) => decision.hole === hole))),
      ];
    };
    const chooseBoard = (chosen) => change({ board: chosen });
    return [
      html(
        "p.controls",
        before
          ? [
              "After",
              menu(
                "Earlier betting",
                lines.map((line) => [line, line]),
                before,
                (chosen) => change({ before: chosen }),
              ),
            ]
          : html("span.note", "Its chance of each action, in percent, by its own card."),
        board >= 0 &&
          html(
            "span.controls",
            "Board",
            switcher(
              "Board",
              boards.map((face) => [face, faceText(faces[face])]),
              board,
              chooseBoard,
            ),
          ),
      ),
      table(".play", ["", ...faces.map(cardOf)], distinct(shown.map(({ node }) => node)).map(row)),
    ];
  });
}

/** Three probabilities as one stacked bar. */
function mixOf(rules, node, play, reached = true) {
  const title = mixInWords(pointAt(rules, node).choices, play, 2);
  const part = (kind, action) =>
    html(
      `span.${kind}`,
      { style: { width: percent(play[action]) } },
      play[action] >= 0.22 && plain(100 * play[action]),
    );
  return html(
    `div.mix.${reached ? "" : "unreached"}`,
    { title, role: "img", "aria-label": title },
    ACTIONS.map(part),
  );
}

function leaksPanel(rules, { leaks, faces }) {
  const title = "Where it gives up most to a best response";
  if (!leaks.length)
    return panel(title, "No change to a single decision was found that makes it less exploitable.");
  const row = ([[node, hole, board, play], { better, saves_mbh }]) => [
    html(
      "td.text",
      cardOf(faces[hole]),
      board >= 0 && [html("small", " on "), cardOf(faces[board])],
    ),
    html(
      "td.text",
      html("small", `${actorAt(rules, node)} `),
      node ? `after ${lineInWords(rules, node)}` : "opens",
    ),
    mixOf(rules, node, play),
    mixOf(rules, node, better),
    html("b", plain(saves_mbh, 2)),
  ];
  return panel(
    title,
    "Each saving, in mb/h, is how far exploitability falls if that decision alone is changed and the best response adapts.",
    table(
      ".leaks",
      [
        html("th.text", "Holding"),
        "",
        html("th.text", "It plays"),
        html("th.text", "Better"),
        "Saves",
      ],
      leaks.map(row),
    ),
  );
}

function curvePanel(curve) {
  const describe = ({ x, y }) => `${brief(y)} mb/h after ${counted(x, "iteration")}`;
  const points = curve.map(([x, y]) => ({ x, y }));
  return panel(
    "Training",
    "Exploitability in mb/h by iteration, on log scales.",
    lineChart({ points, scale: logScale, describe, label: "Exploitability during training" }),
  );
}

function splitsPanel(splits) {
  const row = ([feature, count]) => [
    html("td.text", feature),
    plain(count, 1),
    html("td.wide", bar({ mbh: count, ci95: null, exact: true }, 0, splits[0][1])),
  ];
  return panel(
    "What its tree splits on",
    "Splits on each feature, in a mean iteration.",
    table(".splits", [html("th.text", "Feature"), "Splits", ""], splits.map(row)),
  );
}
