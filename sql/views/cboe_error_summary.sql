CREATE OR REPLACE VIEW cboe_error_summary AS
SELECT market, part, count(*) AS n, avg(points) AS mean, stddev_samp(points) AS sd,
    skewness(points) AS skewness, kurtosis(points) + 3 AS kurtosis, min(points) AS min,
    quantile_cont(points, 0.01) AS p1, quantile_cont(points, 0.05) AS p5,
    quantile_cont(points, 0.25) AS p25, quantile_cont(points, 0.5) AS p50,
    quantile_cont(points, 0.75) AS p75, quantile_cont(points, 0.95) AS p95,
    quantile_cont(points, 0.99) AS p99, max(points) AS max
FROM (
    SELECT market, total, truncation, discretization, expansion,
        CASE WHEN interpolation_measured THEN interpolation END AS interpolation
    FROM cboe_errors
) UNPIVOT (points FOR part IN (total, truncation, discretization, expansion, interpolation))
GROUP BY market, part
ORDER BY market, part;

COMMENT ON VIEW cboe_error_summary IS
    'Moments and percentiles of each part of cboe_errors, in points; a normal kurtosis is 3'
