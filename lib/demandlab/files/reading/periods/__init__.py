"""From the labels of periods to an index, in ordinary, fiscal and retail calendars."""
