"""The names and numbers of the built-in operators."""

DESTROY_OPERATORS = (
    "random customer removal",
    "greedy customer removal",
    "parking-route removal",
    "random route destruction",
    "greedy route destruction",
    "random hub-routes closure",
    "greedy hub-routes closure",
    "related customer removal",
    "satellite removal",
)
(
    RANDOM_REMOVAL,
    GREEDY_REMOVAL,
    PARKING_REMOVAL,
    RANDOM_DESTRUCTION,
    GREEDY_DESTRUCTION,
    RANDOM_CLOSURE,
    GREEDY_CLOSURE,
    RELATED_REMOVAL,
    SATELLITE_REMOVAL,
    EVERYTHING,
) = range(len(DESTROY_OPERATORS) + 1)
REPAIR_OPERATORS = (
    "route reconstruction",
    "random customer insertion",
    "greedy customer insertion",
    "random parking-route insertion",
    "greedy parking-route insertion",
    "random hub-routes open",
    "greedy hub-routes open",
    "regret customer insertion",
)
(
    RECONSTRUCTION,
    RANDOM_INSERTION,
    GREEDY_INSERTION,
    RANDOM_PARKING,
    GREEDY_PARKING,
    RANDOM_OPEN,
    GREEDY_OPEN,
    REGRET_INSERTION,
) = range(len(REPAIR_OPERATORS))
