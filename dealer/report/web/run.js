// How a tournament or a comparison was run. run.py has the details.

function runSection({ run, result }) {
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
    ["Salt", run.salt && html("code", run.salt)],
    ["Commitment", html("code", run.commitment)],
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
