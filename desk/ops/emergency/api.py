from django.http import HttpRequest
from ninja import Router

from desk.common import clock
from desk.core.people.access import signed_in
from desk.core.venues import halts
from desk.ops.emergency import actions, order_sheet, queries, schemas, sheet
from desk.trading.book.actions import telephone
from desk.trading.book.api.schemas import QuoteOut, QuotesOut
from desk.trading.book.models import Quote
from desk.trading.orders.api import OrderOut

router = Router(tags=["emergencies"], by_alias=True)


@router.get("/halts", response=schemas.HaltsOut)
def list_halts(request: HttpRequest) -> schemas.HaltsOut:
    """The active halts, and the state of each quote and order at their venues."""
    tallies = queries.tallies(switch for switch in queries.switches(clock.now()) if switch.halts)
    return schemas.HaltsOut(
        halts=[schemas.HaltOut.of(halt) for halt in halts.active_halts()],
        positions=[schemas.PositionOut.of(one) for tally in tallies.values() for one in tally.positions],
    )


@router.post("/halts", response=schemas.HaltsOut)
def halt(request: HttpRequest, body: schemas.HaltIn) -> schemas.HaltsOut:
    """Throw the kill switch. For any role, and safe to repeat."""
    actions.halt(user=signed_in(request), venue_name=body.venue, reason=body.reason)
    return list_halts(request)


@router.post("/halts/resume", response=schemas.HaltsOut)
def resume(request: HttpRequest, body: schemas.ResumeIn) -> schemas.HaltsOut:
    """Lift one halt. For ops and admins."""
    actions.resume(user=signed_in(request), venue_name=body.venue)
    return list_halts(request)


@router.get("/telephone/sheets/{venue_name}", response=schemas.SheetOut)
def telephone_sheet(request: HttpRequest, venue_name: str) -> schemas.SheetOut:
    venue, now = queries.get_venue(venue_name), clock.now()
    lines = [schemas.LineOut.of(line) for line in sheet.lines_for(venue, now)]
    orders = [
        schemas.OrderLineOut(part=part.name, order=OrderOut.of(line.order))
        for part in order_sheet.parts_for(venue, now)
        for line in part.lines
    ]
    return schemas.SheetOut(our_comp_id=venue.our_comp_id, lines=lines, orders=orders)


@router.post("/telephone/hold", response=QuotesOut)
def hold(request: HttpRequest, body: schemas.LinesIn) -> QuotesOut:
    """Take bids onto a call, which holds them back from FIX. For ops and admins."""
    return _shown(telephone.take_onto_call(user=signed_in(request), refs=body.quotes))


@router.post("/telephone/release", response=QuotesOut)
def release(request: HttpRequest, body: schemas.LinesIn) -> QuotesOut:
    """Let go of bids that were not read out. For ops and admins."""
    return _shown(telephone.release_from_call(user=signed_in(request), refs=body.quotes))


@router.post("/telephone/record", response=QuotesOut)
def record(request: HttpRequest, body: schemas.CallIn) -> QuotesOut:
    """Record what the venue said. For ops and admins."""
    user = signed_in(request)
    return _shown(telephone.record_call(user=user, agreed=body.agreed, spoke_to=body.spoke_to, note=body.note))


def _shown(quotes: list[Quote]) -> QuotesOut:
    return QuotesOut(quotes=[QuoteOut.of(quote) for quote in quotes])
