"""What names and labels mean, whatever table they are in."""
