"""Bond arithmetic by MSRB Rule G-33, and security identifiers."""
