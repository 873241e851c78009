"""Tell whether a name refers to a site's river or to another."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ingest.files.names import words
from station.settings import presets
from station.store.sites import Site

_PLAIN_WORDS = {"river", "r", "creek", "the"}
#: Words that the files and folders of any river have, so that they name none.
EVERYDAY_WORDS = frozenset(
    {"all", "aris", "bank", "camp", "carcass", "carcasses", "clarity", "copy", "count", "counts"}
    | {"csv", "daily", "dam", "data", "demo", "didson", "east", "field", "files", "fish", "history"}
    | {"left", "lower", "main", "new", "north", "office", "old", "other", "practice", "priors"}
    | {"right", "run", "salmon", "sample", "season", "sheet", "sheets", "site", "sonar", "south"}
    | {"station", "survey", "surveys", "test", "tower", "upper", "weir", "west", "work", "zip"}
    | _PLAIN_WORDS
)
_LONGEST_NAME_WORDS = 5


def normalized_river_name(name: str) -> str:
    """Strip a river's name of case, spacing and words such as "River"."""
    return "".join(word for word in words(name) if word not in _PLAIN_WORDS)


def names_of(site: Site) -> list[str]:
    return [site.name, site.title, site.settings.preset or site.name]


class RiverNames:
    """The presets' rivers and the station's other sites, as seen from one site."""

    def __init__(self, site: Site, sites: Sequence[Site] = (), called: str | None = None) -> None:
        self.own = site.name
        own_names = [*names_of(site), called or site.name]
        self._rivers = {normalized_river_name(name): self.own for name in own_names}
        # Site "salcha-upper" is on the Salcha, so that name does not count against a file.
        own_phrases = {phrase for name in own_names for phrase in _phrases(name)}
        self._species = {
            normalized_river_name(name)
            for species, aliases in site.settings.species_names.items()
            for name in (species, *aliases)
        }
        banks = {
            normalized_river_name(name)
            for bank, aliases in site.settings.bank_names.items()
            for name in (bank, *aliases)
        }
        others = [(name, name) for name in presets.SITES]
        others += [(name, other.name) for other in sites for name in (other.name, other.title)]
        for name, river in others:
            key = normalized_river_name(name)
            is_everyday = all(word in EVERYDAY_WORDS or word.isdigit() for word in words(name))
            if len(key) < 3 or is_everyday or key in self._species | banks:
                continue
            self._rivers.setdefault(key, self.own if key in own_phrases else river)
        self._rivers.pop("", None)
        is_on_a_preset_river = any(
            normalized_river_name(name) in own_phrases for name in presets.SITES
        )
        #: Rivers that a site with a name of its own may well be on.
        self.possible: set[str] = set()
        if not is_on_a_preset_river:
            self.possible = set(presets.SITES) - {other.name for other in sites}
        self.named_by = lru_cache(maxsize=1024)(self._named_by)

    def first_named(self, texts: Iterable[str]) -> str | None:
        return next(filter(None, map(self.named_by, texts)), None)

    def _named_by(self, text: str) -> str | None:
        """Find the river named most, as in ChenaSalcha_SalchaChum.csv. The site's wins a tie."""
        found = words(text)
        mentions: Counter[str] = Counter()
        at = 0
        while at < len(found):
            length, river = self._longest_name(found[at : at + _LONGEST_NAME_WORDS])
            if river:
                mentions[river] += 1
            at += length
        if not mentions:
            return None
        river, most = mentions.most_common(1)[0]
        return self.own if mentions[self.own] == most else river

    def _longest_name(self, found: list[str]) -> tuple[int, str | None]:
        """Count the words in the longest river name here: the Little Salcha is not the Salcha."""
        for length in range(len(found), 0, -1):
            phrase = "".join(found[:length])
            if phrase in self._rivers:
                return length, self._rivers[phrase]
        # A name in one case runs its words together, as chenaking.csv does.
        for key, river in self._rivers.items():
            if found[0].startswith(key):
                rest = found[0].removeprefix(key)
                if rest in self._species or rest in EVERYDAY_WORDS:
                    return 1, river
        return 1, None


def _phrases(name: str) -> set[str]:
    found = words(name)
    ends = range(len(found) + 1)
    return {"".join(found[start:end]) for start in ends for end in ends if start < end}
