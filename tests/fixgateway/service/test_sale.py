from tests.support import messages


def test_a_sale_runs_from_request_to_execution(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    assert desk.status(quote) == "accepted"
    desk.pass_due_in(sale)
    assert desk.maturities(sale)[0]["phase"] == "firm"
    order = desk.respond(quote)
    assert desk.status(quote) == "hit"
    execution = desk.execute(messages.instrument(sale.security), t11=order)
    assert (execution["quote"], execution["par"], execution["breaks"]) == (quote, "365000", [])
    assert desk.status(quote) == "executed"
    assert desk.alarms() == set()
