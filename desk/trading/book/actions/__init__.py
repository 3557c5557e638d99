"""Every write to the book. Pages, the API, the gateway and the timers all come through here.

Actions that take a `venue` are the gateway's, and are called with that venue locked.
"""
