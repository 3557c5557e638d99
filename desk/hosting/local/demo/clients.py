"""The demo's made-up client accounts, and its limits."""

from django.db import transaction

from desk.core.people.models import User
from desk.portfolio.accounts.actions import add_account, set_group
from desk.portfolio.accounts.models import Account
from desk.trading.book.risk.limit_editor import QuoteLimitForm

GROUP = "CORE"

# By code: the name, the weight in the core group, and any other fields.
_ACCOUNTS = {
    "FUND-A": ("Made-up Municipal Income Fund", "40", {"minimum_piece": "10000"}),
    "FUND-B": ("Made-up Tax-Free Bond Fund", "25", {"minimum_piece": "10000"}),
    "INS-1": ("Made-up Mutual Insurance", "20", {"most_par_in_a_deal": "2MM"}),
    "SMA-1": ("Made-up separate account 1", "10", {}),
    "SMA-2": ("Made-up separate account 2", "5", {}),
    "BANK-1": ("Made-up Savings Bank", "", {"only_bank_qualified": "yes"}),
    "LADDER": ("Made-up ten-year ladder", "", {"longest_years": "10", "no_amt": "yes"}),
}


@transaction.atomic
def open_demo_accounts(admin: User) -> None:
    if Account.objects.exists():
        return
    for number, (code, (name, _, fields)) in enumerate(_ACCOUNTS.items(), 1):
        custody = {"custodian": "Made-up Trust Company", "dtc_participant": "9999", "custody_account": f"00{number}482"}
        add_account(admin=admin, code=code, name=name, **custody, **fields)
    weights = {code: weight for code, (_, weight, _) in _ACCOUNTS.items() if weight}
    set_group(admin=admin, code=GROUP, name="Core accounts", weights=weights)
    QuoteLimitForm({"quote": "10MM", "deal": "50MM", "trader": "150MM", "desk": "250MM"}).save(admin)
