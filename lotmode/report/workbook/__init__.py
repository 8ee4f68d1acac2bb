"""The input sheets of the native workbook, ready to be written."""
