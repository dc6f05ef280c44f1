"""All of yardd's IO: the command line, buses, journal, workers, HTTP and metrics."""
