"""What training gave: the curves of validation, the frozen test, and transfer."""
