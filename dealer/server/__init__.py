"""The dealer that agents connect to: its brokers, its invitations and the organiser's controls."""
