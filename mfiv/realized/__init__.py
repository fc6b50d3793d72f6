"""Private: intraday prices to daily realized variances."""
