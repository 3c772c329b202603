"""What is settled before a run starts: the network, the disruptions and the random draws."""
