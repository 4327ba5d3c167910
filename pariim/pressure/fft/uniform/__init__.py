"""The empty box with square cells and no open side, by cosine or Fourier transforms."""
