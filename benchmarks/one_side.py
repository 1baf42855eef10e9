"""Runs one benchmark of the tree in the current directory, and prints its figures as JSON.

    NAME [--quick] [--no-peers]

comparison.py runs this text in each tree, so it may use only what older commits have too.
With --no-peers, the functions below take a benchmark's own figures, on its own networks.
"""

from __future__ import annotations

import importlib
import json
import sys
import time
from random import Random
from statistics import fmean, median


def routing(module, quick):
    def mean_time(objective, cases):
        times = []
        for graph, pairs in cases:
            network = module.Network(graph)
            for pair in pairs:
                module.timed(times, objective, network, *pair, module.SURVIVABILITY)
        return fmean(times)

    count = 4 if quick else 40
    papers = {f"200-node {each}": module.paper_cases(each, count) for each in module.FAMILIES}
    wide = {"backbone/world": [module.real_case("backbone/world", count)], **papers}
    for family in module.networks.scale_free, module.networks.lattice:
        graph = family(250 * count, Random(1))
        pairs = [Random(seed).sample(range(len(graph)), 2) for seed in range(8)]
        wide[f"{family.__name__.replace('_', '-')}, {250 * count:,} nodes"] = [(graph, pairs)]
    cheap = {"germany50": [module.real_case("sndlib/germany50", 5 * count)], **papers}
    for objective, places in (module.widest, wide), (module.cheapest, cheap):
        for where, cases in places.items():
            yield f"`{objective.__name__}`, {where}", mean_time(objective, cases), "ms"


def provisioning(module, quick):
    singles, size = (3, 50) if quick else (20, 1000)
    with module._lab() as lab:

        def post(route, body):
            time.sleep(module.PAUSE)
            start = time.perf_counter()
            lab.api.post(route, body, timeout=120)
            return time.perf_counter() - start

        requests = list(module._requests(lab, singles + size))
        single = median(post("/connections", request) for request in requests[:singles])
        batch = post("/connections/batch", {"connections": requests[singles:]})
    yield "one POST to confirmed rules, GEANT", single * 1000, "ms"
    yield f"a batch of {size:,} connections", batch, "s"


def recovery(module, quick):
    cuts, count = (2, 50) if quick else (7, 1000)
    with module._lab() as lab:
        module._create(lab, 1)
        gap = median(module._cut_and_repair(lab, 1)[0] for _ in range(cuts))
    yield "1:1 gap on a cut, 1 connection", gap, "ms"
    creation, repair = module._made_and_mended(count)
    yield f"creating {count:,} connections on one route", creation, "s"
    yield f"{count:,} connections across a cut link, all protected again", repair, "s"


def scale(module, quick):
    """At a third of the full size, and with no wait for missed echoes."""
    module.ECHO_INTERVAL = 0
    for launcher in module.RYU_MANAGER, module.SERVE:
        found = module.measure(launcher, *((3, 4, 400) if quick else (10, 16, 3000)))
        where = f"{launcher}, {found.size}"
        yield f"{where}: median request", found.request_ms, "ms"
        yield f"{where}: a connection in a batch", found.batch_ms, "ms"
        yield f"{where}: peak memory", found.peak_megabytes, "MB"
        yield f"{where}: restart to reconciled", found.restart_seconds, "s"


WITHOUT_PEERS = {each.__name__: each for each in (routing, provisioning, recovery, scale)}


def main(name, *options):
    module, quick = importlib.import_module(f"benchmarks.{name}"), "--quick" in options
    if "--no-peers" in options:
        figures = WITHOUT_PEERS[name](module, quick)
    else:
        figures = ((figure.what, figure.ours, figure.unit) for figure in module.run(quick))
    print(json.dumps(list(figures)))


if __name__ == "__main__":
    main(*sys.argv[1:])
