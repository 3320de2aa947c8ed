"""From a result to a workbook, and the marks by which a report is read back."""
