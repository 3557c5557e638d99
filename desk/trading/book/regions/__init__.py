"""The live parts of the book's pages. Importing a module registers its regions."""

from desk.trading.book.regions import attention, risk, trading

__all__ = ["attention", "risk", "trading"]
