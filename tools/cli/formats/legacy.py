"""VTK's legacy format. Its reader reports most faults itself."""

import re
from urllib.parse import unquote

from ..messages import Failure
from .survey import Survey, bad_line, plain_text, without_mark

ATTRIBUTE = re.compile(rb"(?mi)^[ \t]*(?:(?:COLOR_)?SCALARS|VECTORS|NORMALS|TENSORS6?"
                       rb"|TEXTURE_COORDINATES)[ \t]+(\S+)[ \t]+\S")
DECIMAL_COMMA = re.compile(rb"(?m)^[-+\d \t.eE]*\d,\d[-+\d \t.,eE]*$")


def survey(content: bytes) -> Survey:
    header = plain_text(content[:2048]).lower().split(b"\n", 2)
    if not header[0].startswith(b"# vtk datafile"):
        raise Failure("it does not begin with '# vtk DataFile Version'")
    if not header[-1].lstrip().startswith(b"ascii"):
        return Survey(without_mark(content))
    text = plain_text(content)
    body = text.split(b"\n", 2)[2]
    if b"string" not in body and (line := DECIMAL_COMMA.search(body)):
        raise bad_line(text, line[0], "has something that is not a number")
    names = [unquote(name.decode(errors="replace")) for name in ATTRIBUTE.findall(body)]
    return Survey(text, arrays=[name for name in names if name.isascii()])
