"""Spreadsheets to a day.

Bytes become a grid of text (`delimited`, `workbook`), headings mark out its tables (`headings`, `tables`),
and their rows become places, drivers and orders (`places`, `fleet`, `orders`), which `importing` joins.
"""
