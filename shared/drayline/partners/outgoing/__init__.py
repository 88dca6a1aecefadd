"""What partners and webhook readers are told as the work goes on.

Each module compares how things stand with what was last told, so nothing is lost by looking late or twice.
"""
