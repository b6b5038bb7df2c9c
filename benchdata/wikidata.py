"""The benchmark on Wikidata's JSON: a whole durable load of a dump, beside Python's `json` only parsing it.

The entities are generated. Their mean counts of names, claims, qualifiers, references and sitelinks, and their mix of
datatypes, are those of Q42 (Douglas Adams) in July 2018. Each entity is from a fifth to nearly twice that size.
"""

import json
import random
import shutil
import statistics
import string
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from generated import MB, Setup
from report import short, table
from systems import Elkg, size_of, timed

Json = dict[str, Any]

ENTITY = "http://www.wikidata.org/entity/"
LANGUAGES = [first + second for first in "abcdefghiklmnoprstuvz" for second in "aeilnorstu"]
ALPHABETS = [string.ascii_lowercase] * 3 + [
    "абвгдежзиклмнопрстуя",
    "ابتجدرسصعفقكلمنهوي",
    "アイウカキクサシスタナハマラン",
]
# How often each datatype occurs as a claim's value, in a qualifier and in a reference.
CLAIMS = {"external-id": 81, "wikibase-item": 47, "commonsMedia": 3, "time": 2, "monolingualtext": 2, "string": 1}
CLAIMS |= {"url": 1, "quantity": 1}
QUALIFIERS = {"wikibase-item": 11, "time": 11, "monolingualtext": 10, "string": 2}
REFERENCES = {"wikibase-item": 99, "time": 56, "url": 40, "external-id": 23, "monolingualtext": 19, "string": 6}
# Each datatype has its own range of property numbers, since a property has one datatype.
DATATYPES = list(CLAIMS)


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        # Such as "imported from the English Wikipedia", which entities all over a dump have.
        self.common_references = [self.reference(1) for _ in range(200)]

    def words(self, count: int, alphabet: str = string.ascii_lowercase) -> str:
        return " ".join("".join(self.random.choices(alphabet, k=self.random.randint(4, 9))) for _ in range(count))

    def skewed(self, most: int) -> int:
        """A number from 1, with small ones far more often than large ones."""
        return int(most ** self.random.random())

    def digest(self) -> str:
        return self.random.randbytes(20).hex()

    def value(self, datatype: str) -> Json:
        pick = self.random
        if datatype == "wikibase-item":
            number = self.skewed(100_000_000)
            return {
                "value": {"entity-type": "item", "numeric-id": number, "id": f"Q{number}"},
                "type": "wikibase-entityid",
            }
        if datatype == "time":
            precision = pick.choice([9, 11, 11])
            rest = "00-00" if precision == 9 else f"{pick.randint(1, 12):02}-{pick.randint(1, 28):02}"
            time = {"time": f"+{2025 - self.skewed(300)}-{rest}T00:00:00Z", "timezone": 0, "before": 0, "after": 0}
            return {"value": time | {"precision": precision, "calendarmodel": f"{ENTITY}Q1985727"}, "type": "time"}
        if datatype == "monolingualtext":
            return {"value": {"text": self.words(4), "language": "en"}, "type": "monolingualtext"}
        if datatype == "quantity":
            return {"value": {"amount": f"+{pick.uniform(1, 999):.2f}", "unit": f"{ENTITY}Q11573"}, "type": "quantity"}
        if datatype == "url":
            return {"value": f"https://www.{self.words(1)}.org/{self.words(4).replace(' ', '-')}", "type": "string"}
        if datatype == "external-id":
            return {"value": str(pick.randrange(10**9)), "type": "string"}
        return {"value": self.words(3) + (".jpg" if datatype == "commonsMedia" else ""), "type": "string"}

    def property(self, mix: dict[str, int]) -> tuple[str, str]:
        [datatype] = self.random.choices(list(mix), list(mix.values()))
        if mix is QUALIFIERS and datatype == "time":
            return self.random.choice(["P580", "P582", "P585"]), datatype
        number = self.random.randrange(1000) if mix is CLAIMS else self.skewed(50)
        return f"P{1000 * (1 + DATATYPES.index(datatype)) + number}", datatype

    def snak(self, name: str, datatype: str) -> Json:
        return {"snaktype": "value", "property": name, "datavalue": self.value(datatype), "datatype": datatype}

    def snaks(self, mix: dict[str, int], count: int) -> dict[str, list[Json]]:
        return {name: [self.snak(name, datatype)] for name, datatype in (self.property(mix) for _ in range(count))}

    def reference(self, count: int) -> Json:
        snaks = self.snaks(REFERENCES, count)
        return {"hash": self.digest(), "snaks": snaks, "snaks-order": list(snaks)}

    def claim(self, entity: str, name: str, datatype: str, references: list[Json]) -> Json:
        pick = self.random
        claim: Json = {"mainsnak": self.snak(name, datatype), "type": "statement"}
        if pick.random() < 0.125:
            qualifiers = self.snaks(QUALIFIERS, pick.randint(1, 3))
            for [snak] in qualifiers.values():
                snak["hash"] = self.digest()
            claim |= {"qualifiers": qualifiers, "qualifiers-order": list(qualifiers)}
        claim["id"] = f"{entity}${uuid.UUID(bytes=pick.randbytes(16))}"
        [claim["rank"]] = pick.choices(["normal", "preferred", "deprecated"], [135, 2, 1])
        if pick.random() < 0.47:
            pools = pick.choices([references, self.common_references], [4, 1], k=pick.randint(1, 2))
            claim["references"] = [pick.choice(pool) for pool in pools]
        return claim

    def entity(self, number: int) -> Json:
        pick = self.random
        entity = f"Q{number}"
        scale = pick.uniform(0.2, 1.8)

        def languages(mean: int) -> list[str]:
            return pick.sample(LANGUAGES, min(len(LANGUAGES), round(mean * scale)))

        def term(language: str, text: str) -> Json:
            return {"language": language, "value": text}

        # Most languages spell a name alike, so that 138 labels have about 40 different texts.
        names = [self.words(2)] * 150 + [self.words(2, pick.choice(ALPHABETS)) for _ in range(80)]
        references = [self.reference(pick.randint(1, 5)) for _ in range(round(50 * scale))]
        claims: dict[str, list[Json]] = {}
        for _ in range(round(114 * scale)):
            name, datatype = self.property(CLAIMS)
            [count] = pick.choices([1, 2, 5], [88, 9, 3])
            claims.setdefault(name, []).extend(self.claim(entity, name, datatype, references) for _ in range(count))
        sites = [language + pick.choice(["wiki", "wiki", "wikiquote"]) for language in languages(107)]
        return {
            "type": "item",
            "id": entity,
            "labels": {it: term(it, pick.choice(names)) for it in languages(138)},
            "descriptions": {it: term(it, self.words(3, pick.choice(ALPHABETS))) for it in languages(74)},
            "aliases": {it: [term(it, self.words(3)) for _ in range(pick.randint(1, 3))] for it in languages(29)},
            "claims": claims,
            "sitelinks": {site: {"site": site, "title": pick.choice(names), "badges": []} for site in sites},
            "lastrevid": pick.randrange(10**9),
        }


def write_dump(path: Path, count: int, seed: int = 1) -> None:
    """An array with one entity a line and only ASCII in it, as Wikidata's dumps are."""
    generator = Generator(seed)
    with path.open("w", encoding="ascii") as file:
        for number in range(1, count + 1):
            file.write(("[\n" if number == 1 else ",\n") + json.dumps(generator.entity(number), separators=(",", ":")))
        file.write("\n]\n")


def parse_by_lines(path: Path) -> None:
    """How a dump is read in Python, since no real one fits in memory."""
    with path.open(encoding="utf-8") as file:
        for line in file:
            if line.startswith("{"):
                json.loads(line.rstrip(",\n"))


def parse_whole(path: Path) -> None:
    with path.open(encoding="utf-8") as file:
        json.load(file)


def run(setup: Setup, entities: int) -> None:
    rows = []
    for count in [entities, 4 * entities]:
        dump = setup.work / "dump.json"
        elkg = Elkg(setup.programs, setup.work / "wikidata.db")
        write_dump(dump, count)
        loads = []
        parses = []
        for _ in range(min(setup.rounds, 3)):
            shutil.rmtree(elkg.path, ignore_errors=True)
            loads.append(elkg.command("load", dump))
            parses.append(timed(partial(parse_by_lines, dump))[0])
        load = statistics.median(seconds for seconds, _ in loads)
        # The larger dump would take several gigabytes as Python's objects.
        whole = f"{short(timed(partial(parse_whole, dump))[0])} s" if count == entities else ""
        sizes = [f"{count:,}", f"{short(size_of(dump) / MB)} MB", f"{elkg.statements():,}"]
        memory = f"{short(max(memory for _, memory in loads) / MB)} MB"
        rows.append([*sizes, f"{short(load)} s", memory, f"{short(statistics.median(parses))} s", whole])
    header = ["Entities", "Dump", "Statements", "Durable load", "Its peak memory", "`json.loads` of each line"]
    table("Loading Wikidata's JSON", [*header, "`json.load` of the whole"], rows)
