// The report: draws the document that document.py put in the page.

const report = JSON.parse(document.getElementById("report").textContent);
const { result } = report;
const profiles = [...report.strategies, ...report.models];
const asOptions = (names) => names.map((name) => [name, name]);

function heading() {
  const [leader] = result.standings;
  const mean = !leader.forfeited && meanOf(leader, "real");
  const pair = result.agents.length === 2;
  const title = pair
    ? result.agents.join(" against ")
    : `A tournament of ${result.agents.length} agents`;
  const highest = mean && [
    html("b", nameOf(leader.name)),
    ` has the highest mean, ${interval(mean)} mb/h.`,
  ];
  const [match] = everyMatch(result);
  const lead = [!pair && match.winner === null && highest && [highest, " "], verdictOf(match)];
  document.title = `${title} · Croupier`;
  return masthead("report", title, [
    html("p.summary", `${termsOf(result)}, ${report.run.began.slice(0, 10)}.`),
    html("p.summary", pair || result.field ? lead : highest),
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
  const several = result.matches.filter(({ agents }) => agents.includes(name)).length > 1;
  return section(
    "style",
    "Style",
    controls,
    note("How ", nameOf(name), ` played, over ${counted(spots.get(name).hands, "hand")}.`),
    html(
      "div.columns",
      startPanels(report.rules, spots.get(name)),
      (several || result.field !== null) && roundAndPotPanels(report.rules, name, spots.get(name)),
    ),
  );
}

const { sections, followAddress } = (result.field ? fieldSections : pairingSections)(report);
const strategies =
  profiles.length + report.unread.length > 0 &&
  view("div", { name: profiles[0]?.name }, strategySection);
const styles = report.styles.length > 0 && view("div", { name: report.styles[0][0] }, styleSection);
document.body.append(
  html("main", heading(), navigation(sections, strategies, styles, runSection(report))),
);
addEventListener("hashchange", followAddress);
followAddress();
