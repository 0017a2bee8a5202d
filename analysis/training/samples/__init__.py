"""The labelled sounds on which the sample model is trained."""
