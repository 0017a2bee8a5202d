"""Songs whose changes of arrangement are known, to train hits and events on."""
