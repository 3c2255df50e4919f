"""Exact values, best responses and the linear program. Start at `sequence_form`.

Where no table fits, `board_response` is still exact, and `local_response` gives a lower bound.
"""
