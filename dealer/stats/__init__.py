"""From sums of chips to intervals, results and standings. Start at `estimates`."""
