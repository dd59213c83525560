"""An instructor's folder: how it is made, where things are, and what is stored there."""
