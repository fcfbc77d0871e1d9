"""Reproduce all five publications."""

import bullon
import festucci
import piagio_luiz
import silva
import tema
from page import run

if __name__ == "__main__":
    run(*((x.__name__, x.reproduce) for x in (festucci, piagio_luiz, tema, bullon, silva)))
