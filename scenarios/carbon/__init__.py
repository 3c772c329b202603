"""The formulas of EU ETS, FuelEU Maritime and CII, for the optimiser and the twin alike."""
