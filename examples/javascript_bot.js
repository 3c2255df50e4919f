// A bot in JavaScript, with no dependencies. It plays the rules of rule_bot.py.
// docs/protocol.md specifies the messages.
//
// Try it: croupier match 'cmd:node examples/javascript_bot.js' random

// The probabilities of fold, call and raise. `board` is undefined until it is dealt.
function act(node, hole, board) {
  if (hole[0] === "K" || hole[0] === board?.[0]) {
    return node.legal.includes("r") ? [0, 0, 1] : [0, 1, 0];
  }
  return hole[0] === "J" && node.to_call ? [0.8, 0.2, 0] : [0, 1, 0];
}

// The conversation

let start;

function receive(message) {
  if (message.type === "start") {
    start = message;
    send({ type: "ready", match: start.match });
  } else if (message.type === "ask") {
    const rows = message.hand.length / 4;
    const probabilities = Buffer.alloc(12 * rows);
    for (let row = 0; row < rows; row++) {
      const node = start.nodes[message.node.readUInt16LE(2 * row)];
      const hole = start.deck[message.hole.readInt8(row)];
      const board = start.deck[message.board.readInt8(row)];
      act(node, hole, board).forEach((p, i) => probabilities.writeFloatLE(p, 12 * row + 4 * i));
    }
    send({ type: "answer", request: message.request, probabilities });
  } else if (message.type === "notice") {
    console.error(message.text); // standard output is for messages alone
  } else if (message.type === "goodbye") {
    process.exit();
  }
}

function send(message) {
  const body = encode(message);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(body.length);
  process.stdout.write(Buffer.concat([length, body]));
}

let unread = Buffer.alloc(0);
process.stdin.on("data", (data) => {
  unread = Buffer.concat([unread, data]);
  while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32LE()) {
    const end = 4 + unread.readUInt32LE();
    receive(decode(unread.subarray(4, end)));
    unread = unread.subarray(end);
  }
});
send({ type: "hello", version: 1, tables: 16384 });

// As much of msgpack as the messages use. A real project would take @msgpack/msgpack.

function encode(value) {
  const head = (tag, number) => Buffer.from([tag, ...[24, 16, 8, 0].map((n) => number >>> n)]);
  if (typeof value === "boolean") return Buffer.from([value ? 0xc3 : 0xc2]);
  if (typeof value === "number") return head(0xce, value);
  if (typeof value === "string" || Buffer.isBuffer(value)) {
    const bytes = Buffer.from(value);
    return Buffer.concat([head(typeof value === "string" ? 0xdb : 0xc6, bytes.length), bytes]);
  }
  const entries = Object.entries(value);
  return Buffer.concat([head(0xdf, entries.length), ...entries.flat().map(encode)]);
}

function decode(data) {
  let at = 0;
  const bytes = (count) => data.subarray(at, (at += count));
  const big = (count) => BigInt(`0x${bytes(count).toString("hex")}`);
  const unsigned = (count) => Number(big(count));
  const list = (length) => Array.from({ length }, next);
  const map = (length) => Object.fromEntries(Array.from({ length }, () => list(2)));

  function next() {
    const tag = data[at++];
    if (tag < 0x80) return tag;
    if (tag < 0x90) return map(tag - 0x80);
    if (tag < 0xa0) return list(tag - 0x90);
    if (tag < 0xc0) return bytes(tag - 0xa0).toString();
    if (tag >= 0xe0) return tag - 0x100;
    if (tag >= 0xde) return map(unsigned(2 << (tag - 0xde)));
    if (tag >= 0xdc) return list(unsigned(2 << (tag - 0xdc)));
    if (tag >= 0xd9) return bytes(unsigned(1 << (tag - 0xd9))).toString();
    if (tag >= 0xd0) return Number(BigInt.asIntN(8 << (tag - 0xd0), big(1 << (tag - 0xd0))));
    if (tag >= 0xcc) return unsigned(1 << (tag - 0xcc));
    if (tag >= 0xca) return tag === 0xca ? bytes(4).readFloatBE() : bytes(8).readDoubleBE();
    if (tag >= 0xc4) return bytes(unsigned(1 << (tag - 0xc4)));
    return tag === 0xc0 ? null : tag === 0xc3;
  }
  return next();
}
