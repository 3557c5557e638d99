"""What differs between the venues that the gateway can talk to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    production_comp_id: str
    begin_string: str = "FIXT.1.1"


PROFILES = {
    "alphaledger": Profile("ALPHALEDGERMARKETS"),
    "xledger": Profile("XLEDGERMARKETS"),
}
