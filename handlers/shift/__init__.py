"""The shift plan: blocks to trains, and every task's time, tracks, engine and staff (Ruf and Cordeau)."""
