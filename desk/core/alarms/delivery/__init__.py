"""Alarms by email and by webhook."""
