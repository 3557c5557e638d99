"""The checks of `munidesk doctor`. Each changes nothing, and yields findings."""
