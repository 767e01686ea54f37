"""The public C++ API as a set of lines, read from the headers.

Fields and enumerators carry their positions, which aggregate initialisation and casts rely on, so new ones can only go
last. No line says which header declares a name.
"""

import re

_TYPE = re.compile(r"(struct|class|enum class) (?:CAUSALCI_API )?(\w+) ?(?:: ([^{]+?) ?)?\{(.*)\};")
_FIELD = re.compile(r"(.+?) (\w+)(?: = (.+)|(\{.*\}))?;")


def cpp_surface(folder):
    lines = set()
    for header in folder.glob("*.hpp"):
        lines.add(f"c++ header {header.name}")
        code = " ".join(re.sub(r"//.*|^#.*", "", header.read_text(), flags=re.MULTILINE).split())
        for body in re.findall(r"namespace causalci \{(.*)\}", code):
            lines.update(_declarations("causalci", body))
    return lines


def _statements(body):
    """Split at each semicolon outside brackets, and after each function's body."""
    depth, start = 0, 0
    for end, mark in enumerate(body, 1):
        depth += (mark in "({") - (mark in ")}")
        if depth == 0 and (mark == ";" or (mark == "}" and not body.startswith((";", ","), end))):
            yield body[start:end].strip()
            start = end


def _declarations(scope, body):
    place = 0
    for statement in _statements(body):
        if found := _TYPE.fullmatch(statement):
            kind, name, bases, members = found.groups()
            yield f"c++ {kind} {scope}::{name}" + (f" : {bases}" if bases else "")
            if kind == "enum class":
                names = members.replace(",", " ").split()
                yield from (f"c++ enumerator {scope}::{name} {k} {item}" for k, item in enumerate(names))
            else:
                yield from _declarations(f"{scope}::{name}", members.partition("private:")[0].replace("public:", ""))
        elif statement.startswith("using ") or "constexpr" in statement:
            yield f"c++ member {scope} {statement}"
        elif "(" in re.sub(r"std::function<.*>", "", statement).partition(" = ")[0]:
            yield f"c++ function {scope} {_signature(statement)}"
        else:
            kind, name, assigned, braced = _FIELD.fullmatch(statement).groups()
            default = assigned or braced or "{}"
            yield f"c++ field {scope} {place} {kind} {name}" + ("" if default == "{}" else f" = {default}")
            place += 1


def _signature(statement):
    """Leave out the body and a constructor's initialisers."""
    return re.split(r"(?<=\)) : |(?<=\)) \{|(?<=\) const) \{|;$", statement.replace("( ", "("))[0]
