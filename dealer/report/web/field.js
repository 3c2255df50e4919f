// The sections of a report on a full table, where the whole field plays one match.
// field.py has the details.

const LINE_COLOURS = 10;

function fieldSections(report) {
  const { result, field, rules } = report;
  const styles = new Map(report.styles);
  const standings = view("div", { measure: "real" }, (state, change) =>
    overview(result, state, change, { exports: exportButtons(state.measure) }),
  );
  const played = result.standings.filter(({ hands }) => hands).map(({ name }) => name);
  const hands = view("div", {}, ({ hand }) => fieldHandsSection(rules, field.hands, hand));

  function followAddress() {
    const { hand } = addressInPage();
    if (!hand || !field.hands.length) return;
    hands.change({ hand });
    document.getElementById("hands").scrollIntoView();
  }
  const sections = [
    standings,
    field.bankroll.length > 1 && chipsSection(result.field.agents, played, field.bankroll),
    styles.size > 0 && positionSection(rules, styles),
    field.hands.length > 0 && hands,
    fieldConductSection(result, field.conduct),
  ];
  return { sections, followAddress };
}

/** `agents` are in the order of the bankroll's columns, and `names` in that of the standings. */
function chipsSection(agents, names, bankroll) {
  const lineOf = (name) => bankroll.map(([x, chips]) => ({ x, y: chips[agents.indexOf(name)] }));
  const colourOf = (name) =>
    names.length <= LINE_COLOURS ? `var(--line-${names.indexOf(name)})` : "var(--muted)";

  function draw({ chosen }, change) {
    const colour = names.length <= LINE_COLOURS ? colourOf(chosen) : "var(--gain)";
    const key = (name) =>
      html(
        "button",
        { "aria-pressed": `${name === chosen}`, click: () => change({ chosen: name }) },
        html("i", { style: { background: name === chosen ? colour : colourOf(name) } }),
        nameOf(name),
      );
    const others = names.filter((name) => name !== chosen);
    return [
      lineChart({
        points: lineOf(chosen),
        colour,
        others: others.map((name) => ({ points: lineOf(name), colour: colourOf(name) })),
        scale: linearScale,
        describe: ({ x, y }) => `${chosen}: ${signed(y)} chips after ${counted(x, "hand")} dealt`,
        label: "Each agent's chips over the match",
      }),
      html("p.legend.keys", names.map(key)),
    ];
  }
  return section(
    "chips",
    "Chips",
    null,
    note("Each agent's chips, as the hands were dealt. Choose an agent to follow its line."),
    view("div.tall", { chosen: names[0] }, draw),
  );
}

function positionSection(rules, styles) {
  const bySeat = ({ by_round }) => by_round.map((rounds) => added(rounds.flat()));
  const rates = [...styles.values()]
    .flatMap(bySeat)
    .map(([hands, chips]) => (hands ? Math.abs(mbhOf(rules, chips, hands)) : 0));
  const largest = Math.max(...rates) || 1;

  function cell([hands, chips]) {
    if (!hands) return "–";
    const mbh = mbhOf(rules, chips, hands);
    const properties = {
      title: `${signed(mbh)} mb/h in ${counted(hands, "hand")}`,
      style: { "--heat": Math.sqrt(Math.abs(mbh) / largest) },
    };
    return html(mbh < 0 ? "td.loss" : "td.gain", properties, signed(mbh));
  }
  const rowName = (name) => html("th.text", { scope: "row" }, nameOf(name));
  const positions = [...styles].map(([name, spots]) => [rowName(name), ...bySeat(spots).map(cell)]);
  const habits = [...styles].map(([name, spots]) => [
    rowName(name),
    ...habitsOf(spots).map(([, share]) => share),
  ]);
  const habitNames = habitsOf([...styles.values()][0]).map(([label]) => label);
  return section(
    "position",
    "Position",
    null,
    note("Real mb/h in each seat. The blinds are paid before any card is seen, so they lose most."),
    table(".positions", ["", ...rules.seats], positions),
    panel("VPIP and PFR", HABIT_MEANINGS, table(".habits", ["", ...habitNames], habits)),
  );
}

/** `wanted` is the number of the hand to open on, if any. */
function fieldHandsSection(rules, hands, wanted) {
  const label = ([[number, agents, , , , chips]]) => {
    const most = Math.max(...chips);
    return `${agents[chips.indexOf(most)]} wins ${plain(most)}: hand ${number}`;
  };
  const deals = hands.map((hand) => [hand]);
  return section(
    "hands",
    "Hands",
    null,
    note("Each agent's largest pots, in the first block of hands."),
    linkedReplay(rules, deals, label, wanted, (hand) => addressOf({ hand })),
  );
}

function fieldConductSection(result, conduct) {
  const of = (name) => conduct[result.field.agents.indexOf(name)];
  const names = result.standings.map(({ name }) => name);
  const row = (name) => [
    html("th.text", { scope: "row" }, nameOf(name)),
    ...Object.keys(FAULTS).map((kind) => faultCell(result.field.faults[name][kind])),
    ...Object.values(TIMES).map((write) => html("td.extra", write(of(name)))),
  ];
  const times = Object.keys(TIMES).map((label) => html("th.extra", label));
  const reports = names.flatMap((name) => of(name).reports);
  return section(
    "conduct",
    "Faults",
    null,
    note(TIMES_MEANING),
    table(".conduct.by-agent", ["", ...Object.values(FAULTS), ...times], names.map(row)),
    reports.length > 0 && html("pre.warning", { tabindex: "0" }, reports.join("\n\n")),
  );
}
