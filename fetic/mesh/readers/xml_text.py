"""XML, for the formats that describe their arrays in it."""

from xml.etree import ElementTree

from fetic.mesh.readers.draft import damaged
from fetic.text import decode


def parse_xml(data: bytes, source: str) -> ElementTree.Element:
    """Decoded here, since editors change the encoding and leave its declaration as it was."""
    try:
        return ElementTree.fromstring(decode(data, source).lstrip())
    except ElementTree.ParseError as error:
        raise damaged(source, f"the XML is not valid ({error})") from None
