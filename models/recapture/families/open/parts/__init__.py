"""The parts that models of open populations are made of."""
