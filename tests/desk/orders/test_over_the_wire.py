"""Orders through the real gateway, with each exchange on a socket."""


def test_an_order_is_replaced_filled_in_part_and_canceled_in_each_dialect(exchange):
    for venue in exchange.peers:
        order = exchange.working(venue)
        assert exchange.fill(order, 400)["status"] == "partially_filled"
        assert exchange.refuse(exchange.replace(order, price="12"))["price"] == "10.5"
        replace = exchange.replace(order, price="11")
        assert exchange.report(replace, "150=5|39=1|14=400|6=10.5")["price"] == "11"
        cancel = exchange.cancel(order)
        assert cancel.message[41] == replace.ref
        assert exchange.report(cancel, "150=4|39=4|14=400|6=10.5")["status"] == "canceled"
    assert exchange.alarms() == set()
