"""Find species, banks and rivers in the names of files and folders."""

import re
from collections.abc import Iterable, Mapping, Sequence

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


def words(text: str) -> list[str]:
    """Split a name at punctuation, digits and capitals.

    >>> words("RiverKing_vis20min.csv")
    ['river', 'king', 'vis', '20', 'min', 'csv']
    """
    return [word.lower() for word in _WORD.findall(text)]


def named_in(
    text: str, names: Mapping[str, Sequence[str]], joined_to: Iterable[str] = ()
) -> set[str]:
    """Return the keys of `names` that `text` mentions, by the key or by one of its aliases.

    Only whole words match, so "working" does not mention a king. A word may be run together
    with one of `joined_to`.
    """
    found = words(text)
    phrases = {"".join(found[i : i + n]) for i in range(len(found)) for n in (1, 2, 3, 4)}
    for place in joined_to:
        joined = "".join(words(place))
        phrases |= {phrase.removeprefix(joined).removesuffix(joined) for phrase in phrases}
    phrases.discard("")
    return {
        key
        for key, aliases in names.items()
        if any("".join(words(name)) in phrases for name in (key, *aliases))
    }


def path_parts(path: str) -> list[str]:
    """Split a Windows or POSIX path into its folders and name, outermost first."""
    return [part for part in re.split(r"[\\/]+", path) if part] or [""]
