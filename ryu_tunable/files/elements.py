"""XML as elements that remember their lines. No entity is ever defined, expanded or fetched."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.records import MAX_DEPTH, TOO_DEEP


@dataclass
class Element:
    """`tag` is without its namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator[Element]:
        """The elements with this tag at any depth, in the order of the file."""
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.below(tag)

    def text_of(self, tag: str) -> str | None:
        return next((element.text for element in self.below(tag)), None)


def parse_xml(text: str) -> Element:
    # Blank lines before the declaration are an error to expat, and harmless.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)
        if len(stack) > MAX_DEPTH:
            raise FileError(TOO_DEEP, element.line)
        stack[-1].children.append(element)
        stack.append(element)

    def doctype(name: str, system: str | None, public: str | None, definitions: int) -> None:
        if definitions:
            cause = "XML entities are not expanded; remove the definitions from the DOCTYPE"
            raise FileError(cause, parser.CurrentLineNumber + skipped)

    def undefined(name: str, is_parameter: int) -> None:
        cause = f"the XML entity &{name}; is not expanded"
        raise FileError(cause, parser.CurrentLineNumber + skipped)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    parser.SkippedEntityHandler = undefined
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)} (column {error.offset + 1})"
        raise FileError(cause, error.lineno + skipped) from None
    return stack[0].children[0]
