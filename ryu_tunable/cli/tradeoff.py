"""`tradeoff`: what more bandwidth costs in survivability, between two nodes of a network file."""

from ryu_tunable.cli import network_file as shared
from ryu_tunable.cli.network_file import Protection, Weight, bad_input
from ryu_tunable.cli.output import JsonFlag, print_json, table


def tradeoff(
    file: shared.File,
    source: shared.Source,
    target: shared.Target,
    protection: shared.ProtectionOption = Protection.ONE_FOR_ONE,
    avoid: shared.Avoid = None,
    draw: shared.Draw = None,
    json: JsonFlag = False,
    default_capacity: shared.DefaultCapacity = "1G",
    default_probability: shared.DefaultProbability = "1%",
    weight: shared.WeightOption = Weight.FILE,
    directed: shared.Directed = False,
    encoding: shared.Encoding = None,
) -> None:
    """List the best survivability at each bandwidth between two nodes of a network file."""
    from ryu_tunable import routing
    from ryu_tunable.cli.pairs import Pair
    from ryu_tunable.units import format_bandwidth, format_probability

    shared.check_picture(draw)
    topology = shared.read_completed(
        file, default_capacity, default_probability, weight, directed, encoding
    )
    with bad_input():
        pair = Pair(topology, source, target, avoid or ())
    try:
        routes = routing.tradeoff(pair.network, pair.source, pair.target, protection.value)
    except routing.NoRoute as refusal:
        pair.refuse(refusal, json)

    title = f"{pair.title} on {topology.name} ({protection.value})"
    if json:
        points = [pair.route_document(route) for route in routes]
        print_json(pair.document(protection=protection.value, points=points))
    else:
        figures = "bandwidth", "survivability", "reliability", "weight"
        rows = [
            (
                format_bandwidth(route.bandwidth),
                format_probability(route.survivability),
                format_probability(route.reliability),
                f"{round(route.weight, 3):.12g}",
                pair.common_text(route),
            )
            for route in routes
        ]
        table((*figures, "common links"), rows, title=title, right=figures)
    if draw:
        from ryu_tunable.drawing.curve import draw_tradeoff

        with shared.writing(draw):
            draw_tradeoff(draw, routes, title)
