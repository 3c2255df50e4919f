// The report: draws the document that document.py put in the page.

const report = JSON.parse(document.getElementById("report").textContent);
const { result } = report;
const pairings = pairingsOf(result);
const ranked = result.standings.map((standing) => standing.name);
const opponentsOf = (name) => ranked.filter((other) => pairings.get(name).has(other));
const profiles = [...report.strategies, ...report.models];
const asOptions = (names) => names.map((name) => [name, name]);

function heading() {
  const [leader] = result.standings;
  const mean = !leader.forfeited && meanOf(leader, "real");
  const pair = result.agents.length === 2;
  const title = pair
    ? result.agents.join(" against ")
    : `A tournament of ${result.agents.length} agents`;
  const lead = pair
    ? verdictOf(result.matches[0])
    : mean && [html("b", nameOf(leader.name)), ` has the highest mean, ${interval(mean)} mb/h.`];
  document.title = `${title} · Croupier`;
  return masthead("report", title, [
    html("p.summary", `${termsOf(result)}, ${report.run.began.slice(0, 10)}.`),
    html("p.summary", lead),
    report.sealed &&
      html(
        "p.warning",
        "This tournament is unfinished. Its seed, cards, strategies and fault messages stay out of the report until it is over.",
      ),
  ]);
}

function exportButtons(measure) {
  const save = (suffix) => {
    const href = URL.createObjectURL(new Blob([report.exports[measure][suffix]]));
    html("a", { href, download: `crosstable-${measure}.${suffix}` }).click();
  };
  const button = ([suffix, label]) => html("button", { click: () => save(suffix) }, label);
  return html(
    "span.controls",
    "Save as",
    html("span.switcher", Object.entries({ md: "Markdown", tex: "LaTeX", csv: "CSV" }).map(button)),
  );
}

function matchSection({ pair: [first, second], hand }) {
  const chooseFirst = (name) =>
    openMatch([name, pairings.get(name).has(second) ? second : opponentsOf(name)[0]]);
  const controls = html(
    "span.controls",
    menu("Agent", asOptions(ranked.filter((name) => pairings.get(name).size)), first, chooseFirst),
    "against",
    menu("Opponent", asOptions(opponentsOf(first)), second, (name) => openMatch([first, name])),
    html("a", { href: addressOf({ agent: first, against: second }) }, "Link"),
  );
  const pairing = pairings.get(first).get(second);
  return section("match", "Match", controls, matchView(report, pairing, hand));
}

function strategySection({ name }, change) {
  const profile = profiles.find((each) => each.name === name);
  const names = profiles.map((each) => each.name);
  const unread = distinct(report.unread.map(([, why]) => why)).map((why) =>
    unreadNote(
      report.unread.filter((each) => each[1] === why).map(([name]) => name),
      why,
    ),
  );
  return section(
    "strategy",
    "Strategy",
    profile && menu("Strategy", asOptions(names), name, (name) => change({ name })),
    profile && (profile.boards ? modelView : strategyView)(report.rules, profile),
    unread,
  );
}

function styleSection({ name }, change) {
  const spots = new Map(report.styles);
  const controls = menu("Style of", asOptions([...spots.keys()]), name, (name) => change({ name }));
  const several = pairings.get(name).size > 1;
  return section(
    "style",
    "Style",
    controls,
    note("How ", nameOf(name), ` played, over ${counted(spots.get(name).hands, "hand")}.`),
    html(
      "div.columns",
      startPanels(report.rules, spots.get(name)),
      several && roundAndPotPanels(report.rules, name, spots.get(name)),
    ),
  );
}

function runSection({ run }) {
  const spec = ([name, text]) =>
    html(
      "div",
      nameOf(name),
      " ",
      text ? html("code", text) : html("small", "connected to the dealer"),
    );
  const facts = [
    ["Game", gameName(result)],
    ["Began", run.began.replace("T", " ").replace("+00:00", " UTC")],
    ["Seed", run.seed && html("code", run.seed)],
    ["Salt", result.salt && html("code", result.salt)],
    ["Commitment", html("code", result.commitment)],
    ["Played with", `Croupier ${run.croupier}`],
    ["Reported with", run.written_with],
    ["Agents", html("div.specs", run.specs.map(spec))],
  ];
  return section(
    "run",
    "The run",
    null,
    run.command && [note("This command plays it again."), html("pre.command", run.command)],
    !run.same_order &&
      note(
        "Agents that joined later will get the same deals in another order, so their figures will differ within their intervals.",
      ),
    html(
      "dl.facts",
      facts
        .filter(([, value]) => value)
        .map(([label, value]) => [html("dt", label), html("dd", value)]),
    ),
  );
}

/** The best-placed pair with a clear winner; failing that, with a whole match, or with any hand. */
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

/** Go to the match or the hand that the address names, as `addressOf` wrote it. */
function followAddress() {
  const { agent, against, hand } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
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
const strategies =
  profiles.length + report.unread.length > 0 &&
  view("div", { name: profiles[0]?.name }, strategySection);
const styles = report.styles.length > 0 && view("div", { name: report.styles[0][0] }, styleSection);
document.body.append(
  html("main", heading(), navigation(results, matches, strategies, styles, runSection(report))),
);
addEventListener("hashchange", followAddress);
followAddress();
