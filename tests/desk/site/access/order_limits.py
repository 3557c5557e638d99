WRITERS = {r"order-limits/\d+/(price/)?": {"admin"}}
VALUES = {"exchange_id": 1}
