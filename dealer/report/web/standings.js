// The standings: each agent's mean, as a number and as a bar with its interval.

function standingsView(result, measure, profiles) {
  const rows = result.standings.map((standing, index) => ({
    ...standing,
    place: index + 1,
    figure: standing.forfeited ? null : meanOf(standing, measure),
  }));
  const figures = rows.map((row) => row.figure).filter(Boolean);
  const low = Math.min(0, ...figures.map(({ mbh, ci95 }) => mbh - ci95));
  const high = Math.max(0, ...figures.map(({ mbh, ci95 }) => mbh + ci95));
  const runOff = result.run_off.map((standing) => standing.name);
  const exploitability = new Map(
    profiles.map((each) => [each.name, plain(each.exploitability_mbh, 2)]),
  );

  const heads = [
    "",
    html("th.text", "Agent"),
    "Mean mb/h",
    html("th.wide"),
    html("th.extra", { title: "Its place if the last is dropped, again and again" }, "Run-off"),
    profiles.length > 0 &&
      html("th.extra", { title: "What a best response wins, in mb/h" }, "Exploitability"),
  ];
  const cells = ({ name, place, figure, forfeited }) => [
    html("td.place", place),
    html("th.text", { scope: "row" }, nameOf(name)),
    html("td.mean", figure ? spelledOut(figure) : forfeited ? "forfeit" : "–"),
    html("td.wide", bar(figure, low, high)),
    html("td.extra", figure && runOff.length ? runOff.indexOf(name) + 1 : "–"),
    profiles.length > 0 && html("td.extra", exploitability.get(name) ?? "–"),
  ];
  return table(".standings", heads, rows.map(cells));
}

function spelledOut({ mbh, ci95 }) {
  return [html("b", signed(mbh, 2)), ci95 !== null && html("small", ` ± ${plain(ci95, 2)}`)];
}
