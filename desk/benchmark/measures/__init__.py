"""One file for each measure, which defines `MEASURE`. The file's name, with hyphens, is the measure's name."""
