"""Every write to an order. Each holds its venue's lock, which the gateway and the kill switch take too.

Actions that take a `venue` are called with that venue locked.
"""
