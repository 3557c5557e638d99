WRITERS = {
    r"api/v1/orders/\d+/replace": {"trader"},
    r"api/v1/orders/(\d+/cancel|cancel-all)": {"trader", "ops"},
}
VALUES = {"order_id": 1}
BODIES = {"orders": {"venue": "x", "symbol": "X", "side": "buy", "type": "market"}}
