// A bot for any game, in JavaScript. docs/json-bots.md describes the lines.
// croupier match 'json:node examples/starters/bot.js' random --game holdem-nolimit
const readline = require("node:readline");

function act(view) {
  if (view.legal.includes("r") && view.strength > 0.65) {
    const potSized = Math.max(...view.stakes) + view.to_call + view.pot;
    const size = Math.min(Math.max(potSized, view.min_raise), view.max_raise);
    return { [`r${size}`]: 0.9, c: 0.1 }; // a limit game ignores the size
  }
  const price = view.to_call / (view.pot + view.to_call);
  return view.to_call && view.strength < price + 0.1 ? "f" : "c";
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const message = JSON.parse(line);
  if (message.type === "view") process.stdout.write(JSON.stringify(act(message)) + "\n");
});
