"""Plain sentences as HTML, with their formulas set as mathematics.

Formulas are recognised, not marked up, so that one text serves the terminal, JSON and the page.
Every character is escaped, and a text that has markup of its own is shown just as it was typed.
"""

import re
from html import escape

# A mechanism as it is typed, such as brown_mood or crm(sources=[0, 2]). Brackets nest three deep.
_ARGUMENTS = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_CODE = rf"\b(?!sqrt|min|max)[a-z][a-z\d_]+{_ARGUMENTS}|\b[a-z]{{2,}}(?:_[a-z\d]+)+\b"
# A letter that stands alone is a variable. "a" is one only where no noun can follow it.
_LETTER = r"[b-zB-HJ-Z]|a(?! (?!and\b)[\w\"'(]|\) and)"
_VARIABLE = (
    rf"(?<![^\W\d])(?<!\w['.])(?<!Appendix )(?!(?<=\()b\))(?:{_LETTER})"
    r"(?:_\w|(?<=[xL])\d)?(?:'(?!\w))?(?!\.?\w)"
)
_TERM = (
    rf"[-(|{{]*(?:{_VARIABLE}|(?<![\w.])\d+(?:[.,]\d+)*|\binf\b|\b(?:sqrt|min|max)(?=\())[)|}}]*"
)
_FORMULA = rf"{_TERM}(?:(?: (?:[-+=/]|[<>]=?) |[/^]|,? ?){_TERM})*"
_PART = re.compile(rf"(?P<code>{_CODE})|(?<![\w'])(?P<formula>{_FORMULA})(?!\w)")
_TOKEN = re.compile(
    r"sqrt\((?P<root>[^()]*)\)|\^(?P<power>\d+)|(?P<word>inf|sqrt|min|max)"
    r"|(?P<letter>[A-Za-z])(?:_?(?P<index>(?<=_)\w|\d))?|[<>]=|."
)
_MARKUP = re.compile(r"<[^ =]|[$\\&]")
#: A formula up to this long is kept on one line.
_SHORT = 24
_SIGNS = {"-": "&minus;", "<=": "&le;", ">=": "&ge;", "'": "&prime;", "inf": "&infin;"}


def typeset(text: str) -> str:
    """Escaped HTML for a sentence.

    >>> typeset("if n >= 4")
    'if <span class="tied"><var>n</var> &ge; 4</span>'
    """
    if _MARKUP.search(text):
        return escape(text)
    pieces, done = [], 0
    for part in _PART.finditer(text):
        if part[0].isdigit():
            continue  # a bare number is set like the words around it
        found = f"<code>{escape(part[0])}</code>"
        if part["formula"]:
            found = _formula(part[0])
            found = f'<span class="tied">{found}</span>' if 1 < len(part[0]) <= _SHORT else found
        pieces += [escape(text[done : part.start()]), found]
        done = part.end()
    return "".join([*pieces, escape(text[done:])])


def _formula(text: str) -> str:
    return _TOKEN.sub(_token, text)


def _token(token: re.Match[str]) -> str:
    if token["root"]:
        return f'&radic;<span class="root">{_formula(token["root"])}</span>'
    if token["power"]:
        return f"<sup>{token['power']}</sup>"
    if token["letter"]:
        index = f"<sub>{_formula(token['index'])}</sub>" if token["index"] else ""
        return f"<var>{token['letter']}</var>{index}"
    return _SIGNS.get(token[0], escape(token[0]))
