import gzip
import random
from pathlib import Path

import pytest

from ryu_tunable.files import FileError, load, read_text
from ryu_tunable.files.text import MAX_BYTES

SAMPLES = Path(__file__).parent / "samples"
HEADER = "source,target,capacity\n"
ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)

BAD = {
    "value": (".csv", HEADER + "a,b,1\n\na,c,fast\n", 4, "capacity: 'fast' is not a bandwidth"),
    "negative": (".csv", "source,target,weight\na,b,-1\n", 2, "weight: -1 is not from 0"),
    "bare percentage": (".csv", "source,target,p\na,b,5\n", 2, "write 5%"),
    "no end": (".csv", HEADER + "a,,1\n", 2, "the target is missing"),
    "unquoted comma": (".csv", HEADER + "a,b,1,5\n", 2, "more cells than the header"),
    "thousands": (".csv", HEADER + 'a,b,"1,000"\n', 2, "ambiguous"),
    "dot among semicolons": (".csv", "source;target;capacity\na;b;1.000\n", 2, "ambiguous"),
    "open quote": (".csv", HEADER + 'a,"b,1\nb,c,1\n', 2, "never closed"),
    "no header": (".csv", "a,b,10\n", 1, "found no header"),
    "repeated column": (".csv", "source,target,bw,BW\na,b,1,2\n", 1, "two columns"),
    "mixed encodings": (".csv", "source,target\né,b\n".encode() + b"\xe9,c\n", 3, "not UTF-8"),
    "control code": (".csv", HEADER + "\x1b[2Ja,b,1\n", 2, "control character"),
    "empty": (".gml", " \n", None, "empty"),
    "compressed": (".gml", gzip.compress(b"graph []"), None, "gzip"),
    "cut gml": (".gml", "graph [\n node [ id 1\n", 2, "never closed"),
    "repeated id": (".gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", 3, "two nodes"),
    "stranger": (".gml", "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", 2, "'2' is not"),
    "deep gml": (".gml", "graph [ " + "a [ " * 10**5, 1, "nested"),
    "json syntax": (".json", '{\n"links": [,]}', 2, "not valid JSON"),
    "json value": (".json", '{"x": {"y": "}"}, "links": [\n\n{"source": "a"}]}', 3, "target"),
    "json nan": (".json", '[{"source": 1, "target": 2, "p": NaN}]', 1, "not a probability"),
    "json key twice": (".json", '{"links": [], "links": []}', 1, "given twice"),
    "deep json": (".json", "[" * 10**5, 1, "nested"),
    "no links": (".yaml", "nodes: [a]", 1, "no list of `links`"),
    "yaml tabs": (".yaml", "links:\n\t- a -- b\n", 2, "not tabs"),
    "yaml link": (".yaml", "links:\n - a to b\n", 2, "write a link as"),
    "yaml default": (".yaml", "links: [a -- b]\ndefaults: {p: 2}\n", 2, "from 0 to 1"),
    "port twice": (".yaml", "links:\n - a:1 -- b\n - a:1 -- c\n", 3, "port 1 of a"),
    "dpid twice": (".yaml", "links: []\nnodes:\n a: {dpid: 1}\n b: {dpid: 0x1}", 4, "dpid of a"),
    "latitude": (".yaml", "links: []\nnodes:\n a: {lat: 91, lon: 0}", 3, "degrees"),
    "deep yaml": (".yaml", "[" * 10**5, 1, "nest"),
    "alias bomb": (".yaml", ALIASES, 7, "aliases repeat"),
    "alias cycle": (".yaml", "links: &a [*a]", 1, "no earlier, complete value"),
    "python tag": (".yaml", "links: !!python/name:os.getcwd x", 1, "must be a list"),
    "xml syntax": (".graphml", "\n<graphml>\n<graph></graphml>", 3, "mismatched tag"),
    "entity": (".xml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', 1, "entities"),
    "deep xml": (".xml", "<a>" * 10**5, 1, "nested"),
    "other xml": (".xml", "<html/>", 1, "found <html>"),
    "hyperedge": (".graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "hyperedge"),
    "sndlib entry": (".txt", "NODES (\n a\n)\nLINKS (\n L ( a ) 0\n)", 5, "an entry of LINKS"),
    "cut sndlib": (".txt", "NODES (\n a\n", 1, "cut short"),
}


@pytest.mark.parametrize(("suffix", "content", "line", "cause"), BAD.values(), ids=BAD)
def test_a_bad_file_is_refused_with_its_name_line_and_cause(read, suffix, content, line, cause):
    with pytest.raises(FileError, match=f"network{suffix}") as refusal:
        read(suffix, content)
    assert cause in refusal.value.cause
    assert refusal.value.line == line


def test_an_external_definition_is_never_read(read, tmp_path):
    definitions = tmp_path / "secret.dtd"
    definitions.write_text('<!ENTITY secret "hidden">')
    node = '<node id="a"><data key="label">&secret;</data></node>'
    with pytest.raises(FileError, match="&secret; is not expanded"):
        read(".xml", f'<!DOCTYPE g SYSTEM "{definitions}"><graphml><graph>{node}</graph></graphml>')


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = tmp_path / "large.gml"
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(FileError, match="limit of 32 MiB"):
        load(path)


def test_what_is_not_a_file_is_named(tmp_path):
    for reader in load, read_text:
        with pytest.raises(FileError, match=r"absent\.gml: no such file"):
            reader(tmp_path / "absent.gml")
        with pytest.raises(FileError, match="is a directory"):
            reader(tmp_path)


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_a_damaged_file_is_read_soundly_or_refused(read, sample):
    original = sample.read_bytes()
    chance = random.Random(sample.name)
    refused = 0
    for _ in range(60):
        start, other = chance.randrange(len(original)), chance.randrange(len(original))
        patch = original[other : other + chance.randrange(12)]
        damaged = original[:start] + patch + original[start + chance.randrange(12) :]
        try:
            topology = read(sample.suffix, damaged)
        except FileError:
            refused += 1
        else:
            ends = {end for link in topology.links for end in (link.source, link.target)}
            assert ends <= {node.id for node in topology.nodes}
    assert 0 < refused < 60
