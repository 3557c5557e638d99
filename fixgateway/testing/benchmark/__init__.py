"""What `munidesk benchmark` measures, and how it reports."""
