"""The parts that models of closed populations are made of."""
