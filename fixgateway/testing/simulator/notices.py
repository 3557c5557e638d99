"""Notices of sale: the terms that a request leaves out, as one JSON file for each sale."""

import json
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from fixgateway.testing.simulator.files import write_atomically
from fixgateway.testing.simulator.made_up_deals import CURVE
from fixgateway.testing.simulator.sales import Sale


def publish_notice(folder: Path, sale: Sale) -> None:
    deal = sale.deal
    notice = {
        "issuer": deal.issuer,
        "state": deal.state,
        "dated": deal.dated.isoformat(),
        "settlement": deal.settlement.isoformat(),
        "first_coupon": deal.first_coupon.isoformat(),
        "curve": [[years, f"{Decimal(points) / 100}"] for years, points in CURVE],
        "requests": deal.requests,
        "maturities": [
            {
                "security_id": maturity.alid,
                "maturity": maturity.due.isoformat(),
                "coupon": f"{maturity.coupon:f}",
                "par": str(maturity.par),
                "yield": f"{maturity.scale:f}",
            }
            for maturity in deal.maturities
        ],
    }
    write_atomically(folder / f"{sale.id}.json", json.dumps(notice, indent=1).encode())


def remove_old_notices(folder: Path, current: Iterable[Sale]) -> None:
    """Only files named as notices are touched: the folder may hold others."""
    kept = {sale.id for sale in current}
    for path in folder.glob("sale-????????.json"):
        if path.stem not in kept:
            path.unlink(missing_ok=True)
