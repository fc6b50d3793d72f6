"""Private: calendars, trading hours and expiry rules, as dated data."""
