"""The rows and columns of the arrays that the compiled recursion reads."""

# Rows of `horizon`, which has one column per period. Quantities count grains: the unit of the state.
DEMAND, RECEIPTS, FLOOR, CEILING, HOLDING, BACKLOG, ORDER, PURCHASE, LEAST, MOST, MULTIPLE, SWITCH, TARIFF = range(13)
NET = 13
ROWS = 14

# Columns of `tariffs`, which has one row per distinct set of offers. Quantities count steps.
FIRST_CHOICE, END_CHOICE, MUST_CARRY, CAN_CARRY, LOWEST_RATE, BREAKAGE, ANCHOR_RATE, ANCHOR_SLACK = range(8)
SEGMENTS, LARGEST_LOAD = 8, 9

# Columns of `choices`, which has one row per set of modes that a delivery may use.
FIRST_STAGE, END_STAGE, LAYER = range(3)
