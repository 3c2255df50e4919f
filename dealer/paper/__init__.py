"""*Solving Games with Functional Regret Estimation* (Waugh et al., 2015), reproduced.

`reproduction` trains and plays, `claims` checks the paper's text against the outcome, `figures` and
`display` show it, and `published` holds the paper's own figures to set beside ours.
"""
