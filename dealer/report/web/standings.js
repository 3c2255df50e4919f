// The standings: each agent's mean, as a number and as a bar with its interval.

const FAULTS = { illegal: "Illegal answers", timeouts: "Time-outs", crashes: "Crashes" };

/** `open(name, opponent)` shows a match. */
function standingsView(result, measure, profiles, open) {
  const rows = result.standings.map((standing, index) => ({
    ...standing,
    place: index + 1,
    figure: standing.forfeited ? null : meanOf(standing, measure),
  }));
  const figures = rows.map((row) => row.figure).filter(Boolean);
  const low = Math.min(0, ...figures.map(({ mbh, ci95 }) => mbh - ci95));
  const high = Math.max(0, ...figures.map(({ mbh, ci95 }) => mbh + ci95));
  const places = result.field && high - low >= 1000 ? 0 : 2;
  const runOff = result.run_off.map((standing) => standing.name);
  const exploitability = new Map(
    profiles.map((each) => [each.name, (each.doubt ? "≈ " : "") + plain(each.exploitability_mbh, 2)]),
  );

  /** It leads to the match in which the agent had most. */
  function faultMark(name) {
    const own = everyMatch(result).filter(({ agents }) => agents.includes(name));
    const counts = own.map((match) => faultsOf([match], name));
    const total = faultsOf(own, name);
    const worst = own[counts.indexOf(Math.max(...counts))];
    const click = result.field
      ? () => document.getElementById("conduct")?.scrollIntoView()
      : () => open(name, ...worst.agents.filter((other) => other !== name));
    const words = html("span.extra", total === 1 ? " fault" : " faults");
    return (
      total > 0 && html("button.mark", { title: counted(total, "fault"), click }, brief(total), words)
    );
  }

  const heads = [
    "",
    html("th.text", "Agent"),
    html("th.marks"),
    "Mean mb/h",
    html("th.wide"),
    ...(result.field
      ? [html("th.extra", "Hands"), html("th.extra", "Chips")]
      : [html("th.extra", { title: "Its place if the last is dropped, again and again" }, "Run-off")]),
    profiles.length > 0 &&
      html("th.extra", { title: "What a best response wins, in mb/h" }, "Exploitability"),
  ];
  const cells = ({ name, place, figure, forfeited, copies, hands, chips }) => [
    html("td.place", place),
    html("th.text", { scope: "row" }, nameOf(name), copies > 1 && html("small", ` ×${copies}`)),
    html("td.marks", faultMark(name)),
    html("td.mean", figure ? spelledOut(figure, places) : forfeited ? html("b.fault", "forfeit") : "–"),
    html("td.wide", bar(figure, low, high)),
    ...(result.field
      ? [html("td.extra", plain(hands)), html("td.extra", signed(chips))]
      : [html("td.extra", figure && runOff.length ? runOff.indexOf(name) + 1 : "–")]),
    profiles.length > 0 && html("td.extra", exploitability.get(name) ?? "–"),
  ];
  return table(".standings", heads, rows.map(cells));
}

function faultsOf(matches, name, kinds = Object.keys(FAULTS)) {
  const counts = matches.flatMap((match) => kinds.map((kind) => match.faults[name][kind]));
  return counts.reduce((sum, count) => sum + count, 0);
}

/** A reason that has a traceback shows only its first line, until it is opened. */
function forfeitNote(name, why, open = false) {
  const [first, ...rest] = why.split("\n");
  const line = [nameOf(name), ` forfeited: it ${first}`];
  if (!rest.length) return html("p.warning", line);
  return html("details.warning", { open }, html("summary", line), html("pre", rest.join("\n")));
}

function spelledOut({ mbh, ci95 }, places = 2) {
  const width = ci95 !== null && html("small", ` ± ${plain(ci95, places)}`);
  return [html("b", signed(mbh, places)), width];
}
