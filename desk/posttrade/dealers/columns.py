"""The columns of a dealer's sheet, whether of confirmations or of trades, and the terms that they state. No Django."""

import re
from collections.abc import Callable, Iterable

from desk.bonds.identifiers import is_cusip
from desk.common.words import quoted
from desk.posttrade.dealers.messages import BUY, SELL, VERSUS_PAYMENT, Term
from desk.posttrade.dealers.terms import bare
from desk.sheets import cells
from desk.sheets.errors import BadCell
from desk.sheets.grid import Cell
from desk.sheets.marks import means_no_value
from desk.sheets.tables import Row, Table

LONGEST_ID = 200
MOST_COLUMNS_NAMED = 20

# Best first. Case, spaces and marks do not count, so "CUSIP #" is "CUSIP".
_HEADINGS = {
    "cusip": "CUSIP, CUSIP Number, CUSIP No, CUSIP Num, CUSIP Nbr, CUSIP ID, CUSIP Code, CUSIP9",
    "security": "Security ID, Sec ID, Security No, Security Number, ISIN, FIGI, Identifier, CUSIP/ISIN, Symbol/CUSIP",
    "par": "Par, Par Amount, Par Amt, Par Value, Quantity, Qty, Face, Face Amount, Face Amt, Face Value, Nominal, Size"
    ", Amount",
    "price": "Price, Trade Price, Dollar Price, Execution Price, Exec Price, Unit Price, Average Price, Avg Price, Px"
    ", Avg Px, Last Px, Trade Px, Prc",
    "trade_date": "Trade Date, Traded, Trade Dt, Trd Date, Trd Dt, T/D, TD, Date",
    "settlement_date": "Settlement Date, Settle Date, Settlement, Settlement Dt, Settle, Settles, Settle Dt, Settl Date"
    ", Settl Dt, Sett Date, Sett Dt, Stl Date, Stl Dt, Value Date, Delivery Date, S/D, SD",
    "principal": "Principal, Principal Amount, Principal Amt, Prin, Gross, Gross Amount, Gross Amt, Gross Money",
    "net_money": "Net Money, Net Amount, Net Amt, Net, Net Cost, Total Due, Amount Due, Settlement Amount, Settle Amt"
    ", Total Money, Total Cost",
    "status": "Status, Trade Status",
    "side": "Side, Buy/Sell, B/S, Buy Sell, Direction",
    "dealer_side": "Dealer Side, Dealer Buy/Sell, Dealer B/S",
    "accrued": "Accrued, Accrued Interest, Accrued Int, Accr Int, Accr, Interest",
    "yield": "Yield, Yld, YTW, Yield to Worst, Trade Yield",
    "coupon": "Coupon, Cpn, Coupon Rate, Rate, Interest Rate",
    "maturity": "Maturity, Maturity Date, Maturity Dt, Mat Date, Mat Dt, Mty",
    "dated": "Dated, Dated Date, Dated Dt",
    "currency": "Currency, Ccy, Curr, Settlement Currency, Settle Ccy",
    "commission": "Commission, Comm",
    "fee": "Fee, Fees, Misc Fees",
    "issuer": "Issuer",
    "delivery": "Delivery Type, DVP/Free",
    "account": "Account, Account Code, Acct, Account ID, Acct ID, Account Number, Account No, Acct No, Acct Number"
    ", A/C, Portfolio, Fund",
    "account_name": "Account Name, Acct Name",
    "custodian": "Custodian, Custodian Name",
    "participant": "DTC Participant, DTC, DTC No, DTC Number, DTC ID, Participant, Participant No, Participant Number",
    "custody_account": "Custody Account, Custody Acct, Custody Account No, Custodian Account, Custodian Acct"
    ", Safekeeping Account",
    "allocation_ref": "Allocation ID, AllocID",
    "line_ref": "Line ID, IndividualAllocID",
    "action": "Action",
    "order_id": "Order ID",
    "exec_id": "Execution ID, ExecID",
}
RATES = ("price", "yield", "coupon")
_SIDES = dict.fromkeys(["buy", "b", "bought", "bot", "purchase"], BUY) | dict.fromkeys(
    ["sell", "s", "sold", "sld"], SELL
)
_DELIVERIES = dict.fromkeys(
    ["dvp", "rvp", "dvp/rvp", "rvp/dvp", "vs payment", "against payment", "cod"], VERSUS_PAYMENT
)
_DELIVERIES |= dict.fromkeys(["free", "fop", "free of payment", "free delivery"], "free")
_DELIVERIES |= {word: word for word in (VERSUS_PAYMENT, "tri-party", "hold in custody")}
_US_ISIN = re.compile(r"US(\w{9})\d", re.IGNORECASE)


def read_id(cell: Cell) -> str:
    if len(text := cells.read_id(cell)) > LONGEST_ID:
        raise BadCell(f"is longer than {LONGEST_ID} characters")
    return text


def read_security(cell: Cell) -> str:
    """A US ISIN is read as the CUSIP inside it."""
    identifier = cells.read_identifier(cell)
    inside = _US_ISIN.fullmatch(identifier)
    return inside[1].upper() if inside and is_cusip(inside[1].upper()) else identifier


def side_of(word: str) -> str:
    return _SIDES.get(bare(word), word.casefold())


def _read_side(cell: Cell) -> str:
    return side_of(cells.read_text(cell))


def _read_dealer_side(cell: Cell) -> str:
    return {BUY: SELL, SELL: BUY}.get(side := _read_side(cell), side)


def _read_delivery(cell: Cell) -> str:
    return _DELIVERIES.get((text := _read_word(cell)).casefold(), text)


def _read_currency(cell: Cell) -> str:
    return "USD" if (text := _read_word(cell)) in ("$", "US$") else text


def _read_word(cell: Cell) -> str:
    return read_id(cell) if cells.value_text(cell) else ""


# For each column that only states a term: the term's name, and its reader.
_TERMS: dict[str, tuple[str, Callable[[Cell], object]]] = {
    "side": ("side", _read_side),
    "dealer_side": ("side", _read_dealer_side),
    "principal": ("principal", cells.read_number),
    "accrued": ("accrued interest", cells.read_number),
    "yield": ("yield", cells.read_rate),
    "coupon": ("coupon", cells.read_rate),
    "maturity": ("maturity", cells.read_date),
    "dated": ("dated date", cells.read_date),
    "currency": ("currency", _read_currency),
    "commission": ("commission", cells.read_number),
    "fee": ("fee", cells.read_number),
    "issuer": ("issuer", cells.read_text),
    "delivery": ("delivery", _read_delivery),
    "account_name": ("account name", cells.read_text),
    "custodian": ("custodian", cells.read_text),
    "participant": ("DTC participant", _read_word),
    "custody_account": ("custody account", _read_word),
    "order_id": ("order id", _read_word),
    "exec_id": ("execution id", _read_word),
}


def headings(*, without: Iterable[str] = ()) -> dict[str, list[str]]:
    return {column: names.split(", ") for column, names in _HEADINGS.items() if column not in without}


def terms_in(row: Row, *, taken: Iterable[str] = ()) -> list[Term]:
    """The terms in a row, except the columns that the caller has already `taken`."""
    # Such as a price of TBD, which is read as none. A dash is only a blank.
    withheld = (column for column, cell in row.cells.items() if means_no_value(cell.text) and bare(cell.text))
    terms = [Term(f"column {quoted(row.headings.get(column, column))}", row[column].text) for column in withheld]
    for column in (column for column in row.cells if column in _TERMS and column not in taken):
        name, read = _TERMS[column]
        try:
            value = read(row[column])
        except BadCell:
            terms.append(Term(name, row[column].text[:LONGEST_ID], unreadable=True))
        else:
            if column == "delivery" and value not in _DELIVERIES.values():
                name = "delivery type"  # such as "book entry", which says nothing of payment
            terms += [] if value in (None, "") else [Term(name, str(value)[:LONGEST_ID])]
    return terms


def columns_not_read(table: Table) -> list[str]:
    return list(dict.fromkeys(map(quoted, table.unknown_headings)))


def not_read(table: Table) -> list[Term]:
    """Kept with each row, so that the columns are still named once the preview has gone."""
    names = columns_not_read(table)
    rest = [f"{len(names) - MOST_COLUMNS_NAMED:,} more"] if len(names) > MOST_COLUMNS_NAMED else []
    noun = "column" if len(names) == 1 else "columns"
    return [Term(f"{noun} {', '.join([*names[:MOST_COLUMNS_NAMED], *rest])}")] if names else []
