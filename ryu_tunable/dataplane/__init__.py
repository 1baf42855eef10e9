"""From a route to the rules that each switch should hold, and the steps that get it there."""
