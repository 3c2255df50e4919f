"""Results for people: `terminal` tables, `exports`, and the HTML page that `document` fills."""
