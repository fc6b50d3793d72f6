CREATE OR REPLACE VIEW dropped_quotes AS
WITH clean AS (
    SELECT market, date, expiry, settlement, 'C' AS type, strike
    FROM clean_quotes WHERE call_ask IS NOT NULL
    UNION ALL
    SELECT market, date, expiry, settlement, 'P', strike
    FROM clean_quotes WHERE put_ask IS NOT NULL
)
SELECT market, date, method, expiry, settlement, type, strike, reason FROM method_drops
UNION ALL
SELECT market, date, NULL, expiry, settlement, type, strike, reason FROM rejected_quotes
UNION ALL
SELECT market, date, NULL, expiry, settlement, type, strike, 'other_snapshot'
FROM quotes JOIN quote_days USING (market, date)
WHERE quotes.quote_time NOT BETWEEN first_stamp AND last_stamp
UNION ALL
SELECT market, date, method, expiry, settlement, type, strike, 'expiry_not_used'
FROM clean
JOIN (
    SELECT market, date, expiry, settlement, method
    FROM (SELECT DISTINCT market, date, expiry, settlement FROM clean_quotes)
    JOIN (SELECT DISTINCT market, date, method FROM indices) USING (market, date)
    EXCEPT
    SELECT market, date, expiry, settlement, method FROM term_variances
) USING (market, date, expiry, settlement);

COMMENT ON VIEW dropped_quotes IS
    'Every quote that was left out, with its reason: by cleaning (method is null) or by a method'
