// The betting and the cards, in words. `rules` is that of replays.py, and a node is one of its points.

const SUITS = { c: "♣", d: "♦", h: "♥", s: "♠" };

function pointAt(rules, node) {
  const [before, verb, amount, stakes, round, actor, choices] = rules.points[node];
  return { node, before, verb, amount, stakes, round, actor, choices: choices.split(",") };
}

/** Each move on the way to a node: the point that it led to, its seat, and the round it was `madeIn`. */
function movesTo(rules, node) {
  const moves = [];
  for (let point = pointAt(rules, node); point.before >= 0; ) {
    const from = pointAt(rules, point.before);
    moves.push({ ...point, seat: from.actor, madeIn: from.round });
    point = from;
  }
  return moves.reverse();
}

/** Each round's betting, such as ["bet, call", "check"]. A round that has just begun is "". */
function roundsTo(rules, node) {
  const rounds = Array.from({ length: pointAt(rules, node).round + 1 }, () => []);
  for (const { verb, amount, madeIn } of movesTo(rules, node)) {
    rounds[madeIn].push(rules.no_limit && verb === "raise" ? verb + amount : verb);
  }
  return rounds.map((verbs) => verbs.join(", "));
}

function lineInWords(rules, node) {
  return roundsTo(rules, node).filter(Boolean).join(" / ");
}

function actorAt(rules, node) {
  return rules.seats[pointAt(rules, node).actor];
}

/** "Kh" as K♥, and "K" as it is. */
function faceText(name) {
  return name[0] + (name.length > 1 ? `${SUITS[name[1]]}\ufe0e` : "");
}

function cardOf(name) {
  return html(`span.card.${/^.[dh]/.test(name) ? "red" : ""}`, faceText(name));
}
