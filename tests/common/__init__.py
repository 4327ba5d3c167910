"""Cases and tools that the tests share with the studies in runs/. These import each other by relative names."""
