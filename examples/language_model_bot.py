"""A hold'em bot that asks a language model, at any endpoint that speaks OpenAI's chat API.

Try it:
    export OPENAI_BASE_URL=http://127.0.0.1:8080/v1 OPENAI_MODEL=my-model OPENAI_API_KEY=...
    croupier match examples/language_model_bot.py strength --game holdem-nolimit \
        --hands 100 --timeout 120

Each decision is one request, which a provider may charge for. So always give --hands.
"""

import asyncio
import json
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError
from urllib.request import Request, urlopen

tables = 8  # the requests that each process of this bot has open at once

if missing := [name for name in ("OPENAI_BASE_URL", "OPENAI_MODEL") if not os.environ.get(name)]:
    sys.exit(f"Set {' and '.join(missing)} in the environment.")
URL = os.environ["OPENAI_BASE_URL"].rstrip("/") + "/chat/completions"
MODEL = os.environ["OPENAI_MODEL"]
KEY = "".join(os.environ.get("OPENAI_API_KEY", "").split())  # a bad header's error would quote it

TRIES = 5
BUSY = (429, 500, 502, 503, 504)
INSTRUCTIONS = (
    "You play Texas hold'em to win chips. Think briefly. Then end with one line that has only your "
    "action: ACTION: fold, or ACTION: check, or ACTION: call, or ACTION: raise N."
)
ACTION = re.compile(r"action\W*(fold|check|call|raise|bet)(?:\W+to)?\W*(\d[\d,]*)?", re.IGNORECASE)

threads = ThreadPoolExecutor(tables)


async def act(view):
    message = await ask(told(view))
    if message.get("refusal"):
        return give_up(view, "The model refused")
    actions = ACTION.findall(message.get("content") or "")
    if not actions:
        return give_up(view, "The reply has no action")
    return nearest_legal(view, *actions[-1])


def told(view):
    """The view as text."""
    seats = [
        f"Seat {seat} has put in {stake}" + (", and folded." if view.folded[seat] else ".")
        for seat, stake in enumerate(view.stakes)
    ]
    choices = [f"fold, or call {view.to_call}" if view.to_call else "check"]
    if "r" in view.legal:
        choices.append(f"raise to a total for the hand of {view.min_raise} to {view.max_raise}")
    lines = [
        f"You are in seat {view.seat}, and hold {' '.join(view.hole)}.",
        f"The board is {' '.join(view.board) or 'not dealt yet'}.",
        f"The blinds, by seat, are {view.game.blinds}. The pot is {view.pot}.",
        f"The betting so far is '{view.betting}': f folds, c checks or calls, r raises to the "
        "total after it, and / ends a round.",
        *seats,
        f"You may {', or '.join(choices)}.",
    ]
    return "\n".join(lines)


async def ask(question):
    """The model's message. If the provider is busy, wait for as long as it says, and try again."""
    for attempt in range(TRIES):
        try:
            return await asyncio.get_running_loop().run_in_executor(threads, post, question)
        except HTTPError as error:
            status, pause = error.code, error.headers.get("Retry-After", "")
            error.close()  # its words may quote the key, so only the status is told
        if status not in BUSY:
            break
        await asyncio.sleep(int(pause) if pause.isdecimal() else 2**attempt)
    raise RuntimeError(f"The endpoint answered with HTTP status {status}.")


def post(question):
    messages = [{"role": "system", "content": INSTRUCTIONS}, {"role": "user", "content": question}]
    body = json.dumps({"model": MODEL, "messages": messages}).encode()
    request = Request(URL, body, {"Content-Type": "application/json"})
    if KEY:
        request.add_unredirected_header("Authorization", f"Bearer {KEY}")
    with urlopen(request, timeout=300) as response:
        return json.load(response)["choices"][0]["message"]


def nearest_legal(view, word, amount):
    if word.lower() == "fold":
        return "f" if view.to_call else "c"
    if word.lower() in ("raise", "bet") and "r" in view.legal:
        size = int(amount.replace(",", "") or 0)
        return f"r{min(max(size, view.min_raise), view.max_raise)}"
    return "c"


def give_up(view, why):
    print(f"{why}, in hand {view.hand}.")  # which goes to the bot's log
    return "f" if view.to_call else "c"
