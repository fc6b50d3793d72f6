"""Private: every stored table, declared once."""

from mfiv.warehouse.tables import forecast, implied, inputs, ledger, realized

TABLES = {
    table.name: table
    for table in (
        *inputs.TABLES,
        *implied.TABLES,
        *realized.TABLES,
        *forecast.TABLES,
        ledger.LEDGER,
    )
}
