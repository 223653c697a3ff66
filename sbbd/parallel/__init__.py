"""Work on several cores: threads for compiled simulators, and processes for anything else."""
