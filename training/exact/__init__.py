"""Exact values, best responses and the linear program. Start at `sequence_form`."""
