"""Results as text: `terminal` for a screen, and `exports` for a paper or a spreadsheet."""
