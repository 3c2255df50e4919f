// The page of a comparison: draws the document that comparison.py put in the page.

const report = JSON.parse(document.getElementById("report").textContent);
const { result } = report;
const [oldName, newName] = result.agents;

function heading() {
  const began = report.run.began.slice(0, 10);
  document.title = `${report.title} · Croupier`;
  return masthead("comparison", report.title, [
    html("p.summary", `${counted(result.hands, "hand")} each of ${gameName(result)}, ${began}.`),
    report.verdict.map((text) => html(result.status === "complete" ? "p.summary" : "p.warning", text)),
  ]);
}

function gainSection() {
  const unit = result.measure === "corrected" ? "mb/h, luck-corrected" : "mb/h";
  const own = (row) => row.luck_corrected && [`${row.name} wins`, interval(row.luck_corrected, 1), "mb/h"];
  return section(
    "gain",
    "Gain",
    null,
    note(
      "What ",
      nameOf(newName),
      " wins less what ",
      nameOf(oldName),
      " wins, with the same seats, cards, opponents and dice. A mb/h is a thousandth of a big blind or ante per hand, and ± is the 95% interval.",
    ),
    tiles(
      ["Gain", interval(result, 1), unit],
      result.exact_mbh !== null && ["Exact gain", signed(result.exact_mbh, 1), "mb/h"],
      ["Hands that differ", report.differing],
    ),
    tiles(...result.standings.map(own)),
  );
}

function partingsSection() {
  const [[round, change, hands, gain], ...words] = report.partings;
  const ends = result.partings.flatMap(({ mbh, ci95 }) => [mbh - ci95, mbh + ci95]);
  const [low, high] = [Math.min(0, ...ends), Math.max(0, ...ends)];
  const row = (parting, place) => [
    html("td.text", words[place][0]),
    html("td.text", words[place][1]),
    words[place][2],
    interval(parting, 1),
    html("td.extra.drawn", bar(parting, low, high)),
  ];
  const heads = [html("th.text", round), html("th.text", change), hands, gain, html("th.extra")];
  return section(
    "partings",
    "Where they part",
    null,
    note("Each hand that differs is counted at its first difference. The rows add up to the gain."),
    table(".partings", heads, result.partings.map(row)),
  );
}

function handsSection() {
  const label = ([oldHand, newHand]) => {
    const gain = chipsOf(newHand, newName) - chipsOf(oldHand, oldName);
    return `${signed(gain)} chips for ${newName}: hand ${oldHand[0]}`;
  };
  return section(
    "hands",
    "Hands",
    null,
    note("The hands that differ most, as ", nameOf(oldName), " and as ", nameOf(newName), " played them."),
    replayView(report.rules, report.deals, label),
  );
}

const sections = [
  result.hands > 0 && gainSection(),
  result.partings.length > 0 && partingsSection(),
  report.deals.length > 0 && handsSection(),
  runSection(report),
];
document.body.append(html("main", heading(), navigation(sections)));
