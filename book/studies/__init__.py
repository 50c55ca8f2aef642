"""Studies too long to run at each build of the book.

Each module has ``run()``, which makes its table from the seed and settings in that module, and a
function for one cell, which the tests rerun to check the table. ``make studies`` writes the tables
to data/studies, and ``datasets.study`` reads them.
"""
