"""Push each number of each example to 0, negative, tiny, huge and the edges of its domain.

    python -m tests.extremes [MODEL ...]

sends every such request to a real server and prints those whose reply is not sane, is slow or takes much memory.
"""

import copy
import math
import re
import sys
import time

from app.services.model_list import list_models
from tests.live import serving

MAX_SECONDS, MAX_BYTES = 30, 2e9
FLOATS = (0.0, -1.0, 1e-300, 1e-9, 1e3, 1e300, -1e300)
INTEGERS = (0, -1, 1, 10**12)
SPANS = ("0D", "1e-9Y", "1D", "100Y")
_SPAN = re.compile(r"[\d.]+[DWMY]|\d{4}-\d\d-\d\d")
_BOUND = re.compile(r"(at least|above|at most|below) (-?[\d.]+(?:e[-+]\d+)?)")
_PROBABILITY = re.compile(r"survival|probabilit|transition_matrix|cumulative|_shares?$")
_ROUNDING = 1e-9


def _leaves(value, path=()):
    """Every number and time, with only the ends of a list."""
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from _leaves(entry, (*path, key))
    elif isinstance(value, list):
        for position in {0, len(value) - 1} if value else ():
            yield from _leaves(value[position], (*path, position))
    elif type(value) in (int, float) or (isinstance(value, str) and _SPAN.fullmatch(value)):
        yield path, value


def _changed(body, path, value):
    holder = body = copy.deepcopy(body)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return body


def places(model):
    """Each example with each of its numbers. The market's are pushed in the first example of a route that has them."""
    seen = set()
    for example in model.examples:
        for path, value in _leaves(example.body):
            kind = (example.path, *(step for step in path if isinstance(step, str) and step.islower()))
            if path[-1] != "valuation_date" and not (path[0] == "market" and kind in seen):
                seen.add(kind)
                yield example, path, value


def _edges(reply, whole):
    """The bounds that a refusal names."""
    detail = reply.json()["errors"][0]["detail"] if reply.status_code == 422 else ""
    for words, text in _BOUND.findall(detail) if detail.startswith("It must be") else ():
        inwards = {"above": math.inf, "below": -math.inf}.get(words)
        bound = float(text) if inwards is None else math.nextafter(float(text), inwards)
        yield round(bound) if whole and bound.is_integer() else bound


def _figures(value, name=""):
    if isinstance(value, dict):
        for key, entry in value.items():
            if key not in ("fitted", "standard_error"):
                yield from _figures(entry, key)
    elif isinstance(value, list):
        for entry in value:
            yield from _figures(entry, name)
    else:
        yield name, value


def _faults_of_result(result, terms):
    if result.get("warnings"):
        return
    for name, figure in _figures(result):
        if isinstance(figure, float) and _PROBABILITY.search(name) and not -_ROUNDING <= figure <= 1 + _ROUNDING:
            yield f"{name} is {figure}"
    is_option = terms.get("option_type", "forward") != "forward" or terms.get("type") == "cap"
    if is_option and result["pv"] * (-1 if terms.get("side") == "sell" else 1) < 0:
        yield f"the option is worth {result['pv']}"


def faults(body, reply):
    """What is wrong with a reply: nothing if it is sane, warned about, or a clear refusal."""
    if reply.status_code >= 400:
        clear = reply.status_code < 500 and reply.json()["errors"]
        return [] if clear else [f"{reply.status_code} {reply.text[:200]}"]
    answer = reply.json()
    found = [f"{name} is null" for name, figure in _figures(answer) if figure is None and name != "id"]
    if "complete" not in answer:
        return [*found, *_faults_of_result(answer, body.get("instrument", {}) if "pv" in answer else {})]
    for item, outcome in zip(body["items"], answer["items"], strict=True):
        found += _faults_of_result(outcome["result"], item["instrument"]) if "result" in outcome else ()
    return found


def push(http, example, path, value, choose=list):
    """For each extreme of one number, what was sent, the seconds that it took, and the faults of the reply."""
    pending = choose(SPANS if isinstance(value, str) else (*FLOATS, *INTEGERS[2:]) if type(value) is int else FLOATS)
    pending = [round(one) if type(value) is int and one in INTEGERS else one for one in pending]
    for extreme in pending:
        body, started = _changed(example.body, path, extreme), time.perf_counter()
        reply = http.post(example.path, json={**body, "store": False} if "/price" in example.path else body)
        yield extreme, time.perf_counter() - started, faults(body, reply)
        if choose is list:
            pending += [edge for edge in dict.fromkeys(_edges(reply, type(value) is int)) if edge not in pending]


def main(names):
    found = 0
    with serving(log_level="WARNING") as server:
        for model in (model for model in list_models().items if model.type in names or not names):
            count, slowest, peak = 0, 0.0, server.peak_memory()
            for example, path, value in places(model):
                for extreme, seconds, wrong in push(server.http, example, path, value):
                    count, slowest, before, peak = count + 1, max(slowest, seconds), peak, server.peak_memory()
                    wrong += [f"took {seconds:.0f} s"] * (seconds > MAX_SECONDS)
                    wrong += [f"took {peak / 1e9:.1f} GB"] * (peak > max(before, MAX_BYTES))
                    if wrong:
                        found += 1
                        print(f"  {example.title}: {'/'.join(map(str, path))} = {extreme}: {wrong[0]}", flush=True)
            print(f"{model.type}: {count} requests, the slowest {slowest:.1f} s; peak {peak / 1e6:.0f} MB", flush=True)
    sys.exit(found > 0)


if __name__ == "__main__":
    main(sys.argv[1:])
