// The live page: asks the dealer how things stand, once a second, and draws what has changed.

const SECONDS_BETWEEN_LOOKS = 1;

function liveHeading({ status, result, lost }) {
  const connected = counted(status?.agents.filter((agent) => agent.connected).length, "agent");
  const play = status?.tournament;
  const title = lost
    ? "The dealer does not answer"
    : play
      ? "A tournament is in play"
      : `${connected} connected`;
  return masthead("live", title, [
    lost &&
      html(
        "p.warning",
        "It may have stopped. This page shows what it last said, and keeps trying.",
      ),
    status &&
      html(
        "p.summary",
        "The dealer is at ",
        html("code", status.broker),
        ". ",
        !play && result && `The last tournament had ${termsOf(result)}.`,
      ),
    status &&
      !status.broker_up &&
      html("p.warning", "The broker is down. Play goes on when it is back."),
    play && [
      html("progress", { value: `${play.share_done}` }),
      note(`${plain(100 * play.share_done)}% done: ${play.note}`),
    ],
  ]);
}

function agentsSection({ status, result }) {
  const playing = status.tournament?.playing ?? [];
  const connected = status.agents.filter((agent) => agent.connected).length;
  const chip = ({ name, connected }) => {
    const doing = !connected
      ? "not connected"
      : playing.flat().includes(name)
        ? "playing"
        : "waiting";
    return html(
      `li.${doing.replace(" ", "-")}`,
      html("i"),
      nameOf(name),
      " ",
      html("small", doing),
    );
  };
  return [
    section(
      "agents",
      "Agents",
      null,
      html("ul.agents", status.agents.map(chip)),
      !status.tournament &&
        (connected < 2
          ? howToConnect(connected)
          : [
              note("To play them all against each other:"),
              html("pre.command", "croupier tournament --out results"),
            ]),
    ),
    playing.length > 0 && result && !result.field && tablesSection(result, playing),
  ];
}

function howToConnect(connected) {
  return [
    note(
      connected ? "A tournament needs a second agent." : "Nobody is connected yet.",
      " On the dealer's machine, start one with a strategy file, a bot or a built-in player:",
    ),
    html("pre.command", "croupier agent random"),
    note("For another machine, make an invitation here, and give its URL to the agent there:"),
    html("pre.command", "croupier invite alice\ncroupier agent bot.py --connect URL"),
  ];
}

function tablesSection(result, playing) {
  const pairings = pairingsOf(result);
  const row = (pairing) => {
    const figure = figureIn(pairing, "real");
    const [first, second] = pairing.names.map(nameOf);
    return [
      html("td.text", first, html("small", " against "), second),
      plain(pairing.match.hands),
      html("td.mean", figure ? spelledOut(figure) : "–"),
    ];
  };
  const found = playing.map(([first, second]) => pairings.get(first)?.get(second)).filter(Boolean);
  return section(
    "tables",
    "In play",
    null,
    table(".tables", [html("th.text", "Match"), "Hands", "mb/h so far"], found.map(row)),
  );
}

function liveMatchSection(result, [first, second]) {
  const pairing = pairingsOf(result).get(first)?.get(second);
  if (!pairing) return null;
  return section(
    "match",
    [nameOf(first), " against ", nameOf(second)],
    null,
    html("p.verdict", verdictOf(pairing.match)),
    matchFigures(pairing),
    html(
      "div.columns",
      table(".conduct", ["", ...pairing.names.map(nameOf)], faultRows(pairing)),
      html("div"),
    ),
  );
}

const page = view("main", { measure: "real" }, (state, change) => {
  const { status, result, pair, lost } = state;
  return [
    (status || lost) && liveHeading(state),
    status && agentsSection(state),
    result && overview(result, state, change, { playing: status.tournament?.playing }),
    result && pair && liveMatchSection(result, pair),
  ];
});
document.body.append(page);

// A button that is replaced between a press and its release gets no click.
let pressed = false;
for (const event of ["pointerdown", "pointerup", "pointercancel", "contextmenu"]) {
  addEventListener(event, () => (pressed = event === "pointerdown"));
}

async function ask(route) {
  const response = await fetch(`api/${route}`, { signal: AbortSignal.timeout(20_000) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function look(shown) {
  const state = await Promise.all([ask("status"), ask("result")]).then(
    ([status, result]) => ({ status, result, lost: false }),
    () => ({ lost: true }),
  );
  const text = pressed ? shown : JSON.stringify(state);
  if (text !== shown) page.change(state);
  setTimeout(look, 1000 * SECONDS_BETWEEN_LOOKS, text);
}

look();
