"""Signs each request in, and swaps most made-up ids for real ones, so that it gets past the 404."""

import atexit
import os
import random
from collections import Counter

import schemathesis
from worlds import Drive, Service

SWAP_CHANCE = 0.8
# With fewer, the run has tested little but the first refusal.
LEAST_SUCCESS_RATE = 0.75

world = Drive(os.environ["DRIVE_URL"]) if os.environ["DRIVE_URL"] else Service(os.environ["KEY"])
chance = random.Random(os.environ.get("SEED", "1"))
requests, successes = Counter(), Counter()


def swapped(value, real, field=None):
    if isinstance(value, dict):
        return {key: swapped(it, real, str(key).rpartition(".")[2]) for key, it in value.items()}
    if isinstance(value, list):
        return [swapped(it, real, field) for it in value]
    return chance.choice(real[field]) if field in real and chance.random() < SWAP_CHANCE else value


@schemathesis.hook
def before_call(_context, case, options):
    real = world.values(case.path)
    for part in ("path_parameters", "query", "body"):
        setattr(case, part, swapped(getattr(case, part), real))
    if chance.random() < SWAP_CHANCE:
        case.headers.pop("Stile-Min-Revision", None)
    case.headers.update(world.credentials(case.path))
    options["allow_redirects"] = False


@schemathesis.hook
def after_call(_context, case, response):
    requests[case.operation.label] += 1
    successes[case.operation.label] += response.status_code < 400
    world.notice(case.method.upper(), case.path, response.status_code)


@atexit.register
def report():
    never = [label for label in requests if not successes[label]]
    print(f"{requests.total()} requests to {len(requests)} operations; {successes.total()} succeeded")
    print("Always refused:", ", ".join(never) or "none", flush=True)
    if len(requests) - len(never) < LEAST_SUCCESS_RATE * len(requests):
        os._exit(1)
