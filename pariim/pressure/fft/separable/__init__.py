"""The empty box with any cells and any sides, by the eigenvectors of one axis."""
