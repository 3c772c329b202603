"""One run as a map can play it: where each ship was, and where queues built."""
