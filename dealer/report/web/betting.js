// The betting and the cards, in words. `rules` holds the arrays of protocol/rules/betting_tree.py.

const ACTIONS = "fcr";
const SEATS = ["First", "Second"];
const SUITS = { c: "♣", d: "♦", h: "♥", s: "♠" };

/** Each action on the way to a node: who took it, its name, its chips, and where it led. */
function movesTo(rules, last) {
  let node = 0;
  return [...rules.betting[last].replaceAll("/", "")].map((letter) => {
    const [from, seat] = [node, rules.actor[node]];
    node = rules.children[from][ACTIONS.indexOf(letter)];
    const wager = Math.max(...rules.stakes[from]);
    const chips =
      letter === "r"
        ? Math.max(...rules.stakes[node]) - wager
        : rules.stakes[node][seat] - rules.stakes[from][seat];
    return { node, seat, chips, verb: verbsAt(rules, from)[ACTIONS.indexOf(letter)] };
  });
}

function verbsAt(rules, node) {
  return rules.to_call[node] ? ["fold", "call", "raise"] : ["fold", "check", "bet"];
}

/** Each round's betting, such as ["bet, call", "check"]. A round that has just begun is "". */
function roundsTo(rules, node) {
  const verbs = movesTo(rules, node).map((move) => move.verb);
  return rules.betting[node].split("/").map((round) => verbs.splice(0, round.length).join(", "));
}

function lineInWords(rules, node) {
  return roundsTo(rules, node).filter(Boolean).join(" / ");
}

/** "Kh" as K♥, and "K" as it is. */
function faceText(name) {
  return name[0] + (name.length > 1 ? `${SUITS[name[1]]}\ufe0e` : "");
}

function cardOf(name) {
  return html(`span.card.${/^.[dh]/.test(name) ? "red" : ""}`, faceText(name));
}
