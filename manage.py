#!/usr/bin/env python3
"""The same program as `munidesk`, under the name that Django's users expect."""

from desk.site.cli import main

if __name__ == "__main__":
    main()
