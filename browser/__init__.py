"""What a person touches: command line, screen, transport and exports."""
