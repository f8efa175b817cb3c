"""The closing workbook, which holds in cells what riskbook.toml holds in keys."""
