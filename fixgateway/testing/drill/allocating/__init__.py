"""Allocations of the sales' fills, and the dealer's confirmations of them."""
