"""The sweeps that wait, run or are done, and their stores."""
