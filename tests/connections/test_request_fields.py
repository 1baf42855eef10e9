"""One table gives a request's schema, flags and stored form; a new field disturbs none of them."""

import hashlib
import json
from dataclasses import dataclass, fields, replace

import pytest
import typer.main

from ryu_tunable.api.bodies import ChangeBody
from ryu_tunable.cli.main import app
from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint, Request
from ryu_tunable.connections.model.request_fields import FIELDS, STORED
from ryu_tunable.connections.records import documents
from ryu_tunable.connections.records.fingerprints import fingerprint, matches
from tests.model.networks import RING, world_of
from tests.model.world import request

PLAIN = Request(PortEndpoint(1, 2), PortEndpoint(3, 4))
FULL = Request(
    PortEndpoint("Bodø", 1, 7),
    HostEndpoint("192.0.2.1"),
    bandwidth=5000,
    survivability=0.98,
    protection="1+1",
    objective="cheapest",
    merge="selector",
    avoid_links=("1:2-2:1",),
    avoid_switches=("s3", 4),
    duration=60.0,
    priority=3,
    name='it\'s "å"',
)
#: What format 1 stored for a batch of those two.
RELEASED = "adc1ee6d6de09d41f12c53202118137b68c8b74287b0aae0fb74d85fb42ea5e8"


def test_the_table_covers_the_request_the_schema_and_the_flags():
    assert {field.name for field in fields(Request)} == {"source", "target", *STORED}
    names = {field.name for field in FIELDS}
    assert ChangeBody.model_fields.keys() == names
    for command in "connect", "change":
        assert names <= {
            p.name for p in typer.main.get_command(app).get_command(None, command).params
        }


def test_a_fingerprint_is_the_hash_of_what_was_given():
    ends = '"source": {"port": 2, "switch": 1, "vlan": null}, '
    ends += '"target": {"port": 4, "switch": 3, "vlan": null}'
    digest = hashlib.sha256(f'[{{"priority": 1, {ends}}}]'.encode()).hexdigest()
    assert fingerprint([replace(PLAIN, priority=1)]) == f"sha256:{digest}"


@pytest.mark.parametrize("stored", [RELEASED, fingerprint([FULL, PLAIN])])
def test_a_fingerprint_of_either_format_matches_its_requests_and_no_others(stored):
    assert matches(stored, [FULL, PLAIN])
    assert not matches(stored, [PLAIN, FULL])
    for name in STORED:
        other = 1 if getattr(FULL, name) == getattr(PLAIN, name) else getattr(PLAIN, name)
        assert not matches(stored, [replace(FULL, **{name: other}), PLAIN]), name


def test_an_attribute_that_is_not_in_the_table_is_neither_stored_nor_hashed():
    @dataclass(frozen=True)
    class Later(Request):
        colour: str = "red"

    later = Later(PLAIN.source, PLAIN.target)
    assert documents.write_request(later) == documents.write_request(PLAIN)
    assert fingerprint([later]) == fingerprint([PLAIN])


def test_a_stored_request_that_predates_a_field_takes_its_default():
    world = world_of(RING)
    made = world.create(request(1, 4, priority=5, name="old"))
    document = json.loads(world.store["connection", made.id])
    del document["request"]["priority"]
    assert documents.read_connection(made.id, document).request == replace(made.request, priority=0)
