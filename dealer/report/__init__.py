"""Results for people to look at: the HTML report, the live page and the crosstable's exports.

`document` gathers what a report shows, from `matches`, `strategies` and `run`. `page` joins it to
the scripts in web/, which draw it. `live` serves the same scripts from a running dealer.
"""

REPORT_FILE = "report.html"
