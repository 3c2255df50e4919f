"""The examples that seat a language model, and a PyPokerEngine player."""

import json
import re
import runpy
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import dealer
from dealer import Faults
from dealer.records.archive import Archive
from protocol.rules.betting import Betting

EXAMPLES = Path(__file__).parent.parent / "examples"
KEY = "sk-for-this-test-alone"
NO_LIMIT = {"game": "holdem-nolimit", "seed": 1, "out": "run"}
pytestmark = pytest.mark.usefixtures("workdir")


@pytest.fixture
def endpoint(monkeypatch):
    """A chat endpoint on loopback. Its `reply` turns a question into a status and a message."""

    class Chat(BaseHTTPRequestHandler):
        def do_POST(self):
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.asked.append((self.path, self.headers["Authorization"], request["model"]))
            status, message = server.reply(request["messages"][-1]["content"])
            self.send_response(status)
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(json.dumps({"choices": [{"message": message}]}).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Chat) as server:
        server.asked = []
        monkeypatch.setenv("OPENAI_BASE_URL", f"http://127.0.0.1:{server.server_port}/v1/")
        monkeypatch.setenv("OPENAI_MODEL", "small")
        monkeypatch.setenv("OPENAI_API_KEY", f"{KEY}\n")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def play_the_model(**terms):
    bot = f"model={EXAMPLES / 'language_model_bot.py'}"
    return dealer.play_match(bot, "call", hands=8, **NO_LIMIT, **terms)


def recorded_hands():
    with Archive("run") as archive:
        return archive.game, list(archive.hands(archive.matches[0]))


def test_the_model_is_told_the_view_and_its_last_action_is_played_after_a_429(endpoint):
    questions = set()

    def reply(question):
        if question not in questions:
            questions.add(question)
            return 429, {}
        action = "raise to 1,250" if "not dealt" in question else "Check"
        return 200, {"content": f"I could say ACTION: fold, but no.\n**Action:** {action}"}

    endpoint.reply = reply
    assert play_the_model().faults["model"] == Faults()
    assert set(endpoint.asked) == {("/v1/chat/completions", f"Bearer {KEY}", "small")}
    for hand in recorded_hands()[1]:
        assert re.fullmatch(r"c?r1250c/cc/cc/cc", hand.betting)
        cards = hand.holes[hand.agents.index("model")], "".join(hand.board)
        assert any(all(part in each.replace(" ", "") for part in cards) for each in questions)


@pytest.mark.parametrize(
    "message", [{"content": None, "refusal": "No."}, {"content": "Gambling is unwise."}]
)
def test_a_refusal_or_a_reply_with_no_action_checks_or_folds(endpoint, message):
    endpoint.reply = lambda question: (200, message)
    assert play_the_model().faults["model"] == Faults()
    assert {hand.betting for hand in recorded_hands()[1]} == {"f", "cc/cc/cc/cc"}
    assert "in hand 0." in Path("run/logs/model.log").read_text()


def test_a_rejected_key_is_a_fault_that_does_not_quote_it(endpoint):
    endpoint.reply = lambda question: (401, {"content": f"Incorrect key: {KEY}"})
    notes = []
    assert play_the_model(max_faults=3, on_note=notes.append).status == "forfeit"
    written = b"".join(path.read_bytes() for path in Path("run").rglob("*") if path.is_file())
    assert b"HTTP status 401" in written
    assert KEY.encode() not in written + " ".join(notes).encode()


@pytest.mark.parametrize("game", ["holdem-nolimit", "holdem-nolimit-4"])
def test_a_pypokerengine_player_hears_the_very_hands_that_it_plays(game):
    from pypokerengine.players import BasePokerPlayer

    class Recorder(BasePokerPlayer):
        def __init__(self):
            self.hands, self.bets = {}, []

        def declare_action(self, valid_actions, hole_card, round_state):
            assert round_state["seats"][round_state["next_player"]]["uuid"] == self.uuid
            sizes = valid_actions[2]["amount"]
            if round_state["street"] == "turn" and sizes["min"] <= 777 <= sizes["max"]:
                self.bets.append(round_state["round_count"] - 1)
                return "raise", 777
            return "call", valid_actions[1]["amount"]

        def receive_notification(self, message):
            if message["message_type"] == "round_start_message":
                self.hole, self.actors = message["hole_card"], []
            elif message["message_type"] == "game_update_message":
                self.actors.append(message["action"]["player_uuid"])
            elif message["message_type"] == "round_result_message":
                state = message["round_state"]
                self.hands[state["round_count"] - 1] = self.hole, self.actors, state

    player = Recorder()
    bot = runpy.run_path(str(EXAMPLES / "pypokerengine_bot.py"))["Seated"](player)
    played = dealer.play_match(bot, "random", hands=200, **NO_LIMIT | {"game": game})
    assert played.faults[played.agents[0]] == Faults()
    rules, hands = recorded_hands()
    assert len(player.hands) > 195
    assert player.bets
    for number, (hole, actors, state) in player.hands.items():
        hand, uuids = hands[number], [seat["uuid"] for seat in state["seats"]]
        *turns, _ = Betting.path(rules, hand.betting)
        held = "".join(card[1] + card[0].lower() for card in hole)
        assert held == hand.holes[uuids.index(player.uuid)]
        assert actors == [uuids[turn.actor] for turn in turns]
        won = [seat["stack"] - rules.stacks[0] for seat in state["seats"]]
        if hand.betting.count("f") == rules.players - 1:  # the engine has its own ranking of hands
            assert won == pytest.approx(hand.chips)
        if rules.players == 2:
            listed = [move for moves in state["action_histories"].values() for move in moves]
            assert [move["uuid"] for move in listed[2:]] == actors
        if number in player.bets:
            before = max(next(turn for turn in turns if turn.round == 2).stakes)
            assert f"r{before + 777}" in hand.betting
