"""Running a whole desk on one machine: its data folder, its private servers, and the supervision of its parts."""
