"""The native workbook: sheets Settings, Demand, FTL and LTL, whose headings are the names of the arguments."""
