"""Private: the HTML report and the explanation of a day."""
