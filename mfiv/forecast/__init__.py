"""Private: how well each index forecasts realized variance."""
