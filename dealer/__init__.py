"""The dealer package."""
