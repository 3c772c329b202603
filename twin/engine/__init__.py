"""The simulation itself: vessels, berths and cargo, which log what happens."""
