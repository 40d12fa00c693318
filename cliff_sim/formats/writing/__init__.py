"""What the writers of all formats share: a walk through a circuit that gives its gates and channels their names."""
