"""The PostgreSQL session settings that the desk relies on, whatever defaults the server, database or role has."""

# A link that a firewall has forgotten gives no error by itself. With these, each end finds that out: the desk within
# 5 s, so that a cancel goes on over a new link, and the server within 15 s, so that it frees the old link's locks.
LINK_OPTIONS = {"connect_timeout": 5, "keepalives_idle": 2, "keepalives_interval": 1, "tcp_user_timeout": 5000}

_SETTINGS = {
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_user_timeout": "15s",
    # A transaction that has waited for a lock must see what the lock's holder wrote.
    "default_transaction_isolation": "read committed",
    # Values are written and read as text.
    "client_encoding": "UTF8",
    "DateStyle": "ISO, MDY",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "1",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
    # Compiling would take longer than any of the desk's queries.
    "jit": "off",
    # As for an SSD. Otherwise a young table is read whole for each action.
    "random_page_cost": "1.1",
    # Actions wait for each other's locks, and the gateway's lock and the pages' LISTEN last as long as their session.
    "statement_timeout": "0",
    "lock_timeout": "0",
    "transaction_timeout": "0",
    "idle_session_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
}
_ROWS = ", ".join(f"('{name}', '{value}')" for name, value in _SETTINGS.items())

# Older servers lack some settings. Any synchronous_commit but `off` is durable, and may have been chosen for a replica.
SET_UP_SESSION = f"""
    SELECT set_config(name, value, false) FROM (VALUES {_ROWS}) wanted (name, value)
    WHERE current_setting(name, true) IS NOT NULL
    UNION ALL SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""
