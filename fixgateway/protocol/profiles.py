"""The settings that differ between venue profiles."""

from dataclasses import dataclass

from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS


@dataclass(frozen=True)
class Profile:
    production_comp_id: str
    begin_string: str = "FIXT.1.1"
    # For an exchange. A venue without one runs pre-sales.
    dialect: Dialect | None = None


PROFILES = {
    "alphaledger": Profile("ALPHALEDGERMARKETS"),
    "xledger": Profile("XLEDGERMARKETS"),
    **{name: Profile("", dialect.begin_string, dialect) for name, dialect in DIALECTS.items()},
}
