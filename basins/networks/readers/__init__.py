"""The files and objects of other programs, read into MATPOWER's matrices."""
