"""Read PSS/E RAW files of versions 30 to 35.

The reader is our own because PowSyBl 1.17, ANDES 2.0, VeraGrid 6.7 and grg-pssedata 0.1 each
refused or misread some of seven public files that we tried.

``sections`` splits a file into ``records``, whose fields ``layouts`` names. ``reading`` turns these
into a ``grid`` of buses and equipment, and that into MATPOWER's matrices.
"""
