"""Trades on a scratch desk while its parts fail, then checks that nothing was lost."""
