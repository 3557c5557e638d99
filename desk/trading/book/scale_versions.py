"""Each version of the scale of a deal by hand, and what changed from one to the next."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from desk.common.digests import digest_of
from desk.common.numbers import amount, plain, rate, signed
from desk.common.words import name_key
from desk.trading.book.actions.work import Work
from desk.trading.book.models import ScaleVersion

LONGEST_WIRE = 200_000


class Level(NamedTuple):
    coupon: Decimal | None
    yield_: Decimal | None
    amount: Decimal | None


def scale_digest(issuer: str, lines: Iterable[tuple[date | None, Level]]) -> str:
    return digest_of((name_key(issuer), sorted(" ".join(map(str, (day, *_texts(level)))) for day, level in lines)), 32)


def record_version(work: Work, wire: str = "") -> None:
    """If the scale differs from its last version. A wire is kept with the version that it made."""
    offered = list(work.deal.maturities.filter(withdrawn=False).order_by("id"))
    levels = {one: Level(one.terms.coupon, one.scale_yield, one.par_offered) for one in offered}
    lines = {one.security_id: _texts(level) for one, level in levels.items()}
    last = work.deal.versions.order_by("id").last()
    if offered and not (last and last.lines == lines):
        digest = scale_digest(work.deal.issuer, ((one.typed_date, level) for one, level in levels.items()))
        last = work.deal.versions.create(lines=lines, digest=digest, made_by=work.actor, made_at=work.now)
    if last and wire and not last.wire:
        last.wire = wire[:LONGEST_WIRE].replace("\x00", "")
        last.save(update_fields=["wire"])


def levels_of(version: ScaleVersion) -> dict[str, Level]:
    return {name: Level(*(text and Decimal(text) for text in texts)) for name, texts in version.lines.items()}


def changes_between(old: Mapping[str, Level], new: Mapping[str, Level]) -> dict[str, list[str]]:
    """By security id."""
    return {name: change_in_words(old.get(name), new.get(name)) for name in {*old, *new}}


def change_in_words(old: Level | None, new: Level | None) -> list[str]:
    if not (old and new):
        return ["new"] if new else ["withdrawn"]
    said = []
    if old.yield_ and new.yield_ and old.yield_ != new.yield_:
        said.append(f"{signed((new.yield_ - old.yield_) * 100).removesuffix('.0')} bp")
    if old.coupon is not None and old.coupon != new.coupon:
        said.append(f"coupon was {rate(old.coupon)}")
    if old.amount and new.amount and old.amount != new.amount:
        said.append(f"{'+' if new.amount > old.amount else ''}{amount(new.amount - old.amount)}")
    return said


def _texts(level: Sequence[Decimal | None]) -> list[str | None]:
    return [None if figure is None else plain(figure) for figure in level]
