"""Songs whose changes of arrangement are known, to train and judge the hit models on."""
